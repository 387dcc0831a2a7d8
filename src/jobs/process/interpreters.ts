import { basename } from 'node:path';

// Programs other than shells that take code on their command line. The list cannot be whole, so what it finds is only
// a warning.

interface Interpreter {
  program: RegExp;
  /** An option whose value is code. The group is the value, if that is in the same word. */
  codeOption?: RegExp;
  /** An option whose value is the next word. */
  valueOption?: RegExp;
  /** An option after which no operand is code, since it names a file that has the code. */
  fileOption?: RegExp;
  /**
   * What the words that are not options are. `script`: a file, and the rest are that script's arguments. `code`: the first
   * is code, unless an option has given some. `commands`: all but the first are code. `data`: none is.
   */
  operands: 'script' | 'code' | 'commands' | 'data';
  /** A line that passes the token as data. */
  safe: (token: string) => string;
}

const throughShell = (token: string): string => `sh -c 'echo "$1"' sh ${token}`;

const INTERPRETERS: Interpreter[] = [
  {
    program: /^(python|pypy)[\d.]*$/,
    codeOption: /^-[bBdEiIOPqsSuvx]*c(.*)/s,
    valueOption: /^-[WX]$/,
    operands: 'script',
    safe: (token) => `python3 -c 'import sys; print(sys.argv[1])' ${token}`,
  },
  {
    program: /^(node|nodejs|bun)$/,
    codeOption: /^(?:-e|-pe?|--eval|--print)(?:=(.*))?$/s,
    valueOption: /^(-r|--require|--import|--input-type|--env-file)$/,
    operands: 'script',
    safe: (token) => `node -e 'console.log(process.argv[1])' -- ${token}`,
  },
  {
    program: /^perl[\d.]*$/,
    codeOption: /^-[\dalnpstTwW]*[eE](.*)/s,
    valueOption: /^-I$/,
    operands: 'script',
    safe: (token) => `perl -e 'print $ARGV[0]' -- ${token}`,
  },
  {
    program: /^(j?ruby[\d.]*|lua[\d.]*|Rscript)$/,
    codeOption: /^-[alnpw]*e(.*)/s,
    valueOption: /^-[rIC]$/,
    operands: 'script',
    safe: (token) => `ruby -e 'puts ARGV[0]' -- ${token}`,
  },
  {
    program: /^php[\d.]*$/,
    codeOption: /^-[rBRE](.*)/s,
    valueOption: /^-[cd]$/,
    operands: 'script',
    safe: (token) => `php -r 'echo $argv[1];' -- ${token}`,
  },
  {
    program: /^[gmn]?awk$/,
    codeOption: /^(?:-e|--source=?)(.*)/s,
    valueOption: /^-[Fv]$/,
    fileOption: /^(-f|--file)/,
    operands: 'code',
    safe: (token) => `env VALUE=${token} awk 'BEGIN { print ENVIRON["VALUE"] }'`,
  },
  {
    program: /^g?sed$/,
    codeOption: /^(?:-[nErsuz]*e|--expression=?)(.*)/s,
    fileOption: /^(-[nErsuz]*f|--file)/,
    operands: 'code',
    safe: (token) => `env VALUE=${token} perl -pe 's/old/$ENV{VALUE}/' FILE`,
  },
  {
    program: /^flock$/,
    codeOption: /^(?:-c|--command)()$/,
    operands: 'data',
    safe: (token) => `flock FILE ${throughShell(token)}`,
  },
  {
    program: /^(su|runuser|script)$/,
    codeOption: /^(?:-[lmpqe]*c|--(?:session-)?command=?)(.*)/s,
    operands: 'data',
    safe: (token) => `runuser -u USER -- ${throughShell(token)}`,
  },
  {
    // The other machine's shell reads the words again, however they were quoted here.
    program: /^(ssh|rsh)$/,
    valueOption: /^-\w*[BbcDEeFIiJLlmOopQRSWw]$/,
    operands: 'commands',
    safe: (token) => `sh -c 'printf "%s\\n" "$1" | ssh HOST "read -r value; load \\"\\$value\\""' sh ${token}`,
  },
  {
    program: /^psql$/,
    codeOption: /^(?:-[aAbeEqtxX1]*c|--command=?)(.*)/s,
    operands: 'data',
    safe: (token) => `psql -v value=${token} -f FILE, with :'value' in the file`,
  },
  {
    program: /^(mysql|mariadb)$/,
    codeOption: /^(?:-[BNs]*e|--execute=?)(.*)/s,
    operands: 'data',
    safe: (token) => `bin/load ${token}, a program that binds it to a statement`,
  },
  {
    program: /^sqlite3$/,
    codeOption: /^--?cmd()$/,
    valueOption: /^--?(separator|init|nullvalue)$/,
    operands: 'commands',
    safe: (token) => `bin/load ${token}, a program that binds it to a statement`,
  },
  {
    program: /^(pwsh|powershell)(\.exe)?$/,
    codeOption: /^-c(?:ommand)?()$/i,
    fileOption: /^-f(ile)?$/i,
    operands: 'commands',
    safe: (token) => `pwsh -File load.ps1 ${token}`,
  },
];

export interface InlineCode {
  program: string;
  code: string[];
  safe: Interpreter['safe'];
}

/** The words that programs in the line would run as code. A program may follow env, sudo, timeout and the like. */
export function inlineCode(words: readonly string[]): InlineCode[] {
  return words.flatMap((word, index) => {
    const program = basename(word);
    const interpreter = INTERPRETERS.find((candidate) => candidate.program.test(program));
    return interpreter ? { program, code: codeIn(words.slice(index + 1), interpreter), safe: interpreter.safe } : [];
  });
}

function codeIn(args: string[], { codeOption, valueOption, fileOption, operands }: Interpreter): string[] {
  const code: string[] = [];
  for (let word, hasFile = false; (word = args.shift()) !== undefined;) {
    const option = codeOption?.exec(word);
    if (option) {
      code.push(option[1] || (args.shift() ?? ''));
      if (operands === 'commands') return [...code, ...args];
    } else if (valueOption?.test(word)) args.shift();
    else if (word.startsWith('-')) hasFile ||= fileOption?.test(word) ?? false;
    else if (operands === 'data') continue;
    else if (operands === 'script' || hasFile || code.length > 0) break;
    else return operands === 'code' ? [word] : args;
  }
  return code;
}
