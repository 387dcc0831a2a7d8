# The sample home's settings. All are optional: docs/settings.md lists them.
timeZone: UTC

# What ${APP_ENV:name} tokens read.
applications:
  Demo:
    company: Acme
