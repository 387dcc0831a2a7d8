# The sample home's settings. All are optional: docs/settings.md lists them.
timeZone: UTC

jobs:
  # A caller can add to a command only the arguments that its definition declares.
  arguments: declared
  # At SIGTERM, jobs that are still running go on, and the next start follows them again. Ctrl-C stops them.
  onShutdown: leave

# What ${APP_ENV:name} tokens read.
applications:
  Demo:
    company: Acme
    # Where `node callbacks/partner.js` listens.
    partner: http://127.0.0.1:7003
