# The audit's process job. trace.js describes the lines that it writes.
# Arguments: the folder of traces, the number of steps, a habit, and for a child the request and the attempt.
steps=$2 habit=$3
trace="$1/${4:-$ESS_REQUEST_ID}"
read -r now _ < /proc/uptime
attempt=${5:-$$-$now}

note() {
  read -r now _ < /proc/uptime
  echo "$now $attempt $*" >> "$trace"
}

if [ "$habit" = isChild ]; then
  while [ $((steps -= 1)) -ge 0 ]; do
    note child
    sleep 0.1
  done
  exit
fi

[ -e "$trace" ] && grep -q ' start ' "$trace" && [ "$habit" = failsFirst ] && habit=plain
note start $$ $PPID "$ESS_EXECUTION_CONTEXT"
case $habit in
  ignoresStop) trap '' TERM ;;
  child) sh "$0" "$1" "$steps" isChild "$ESS_REQUEST_ID" "$attempt" > /dev/null 2>&1 & ;;
  setsid) setsid sh "$0" "$1" "$steps" isChild "$ESS_REQUEST_ID" "$attempt" > /dev/null 2>&1 & ;;
esac

step=0
while [ $((step += 1)) -le "$steps" ]; do
  echo "line $step of $attempt."
  note line $step
  sleep 0.1
done
wait
if [ "$habit" = failsFirst ]; then
  note fail
  exit 1
fi

# The output folder is on the disk that the audit fills.
until printf %s "$attempt" > "$ESS_OUTPUT_WORK_DIR/result.txt"; do
  [ -d "$ESS_OUTPUT_WORK_DIR" ] || exit 1
  sleep 0.1
done 2> /dev/null

# From here on a request to stop comes too late, and the job ends well.
trap '' TERM
note effect
