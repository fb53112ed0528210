# Copy this file to causeway.yaml. ${NAME} comes from the environment, or from a .env file beside it.
# Each secret can be read from a file instead: secret_file, access_token_file and so on.

server:
  host: 127.0.0.1 # 0.0.0.0 to be reached without a reverse proxy
  port: 8787
  # public_url: https://hooks.example.org

database: data/causeway.db # relative to this file

matrix:
  homeserver: https://matrix.example.org
  access_token: ${MATRIX_TOKEN}

# Rooms are ids or aliases, in quotes. The account joins them at start, so invite it to private ones.
sources:
  app: # POST /git/app, as a forge's webhook
    kind: git
    secret: ${APP_SECRET}
    rooms: ["#dev:example.org"]

  shed: # POST /measurement/shed
    kind: measurement
    secret: ${SHED_SECRET}
    rooms: ["#home:example.org"]
    backlog: latest # a newer reading replaces one that still waits

  van: # POST /geo/van
    kind: geo
    secret: ${VAN_SECRET}
    rooms: ["#home:example.org"]

  links: # POST /url/links
    kind: url
    secret: ${LINK_SECRET}
    rooms: ["#news:example.org"]
    allow_hosts: [wiki.lan] # private hosts that may be fetched

  alerts: # POST /message/alerts, with text, Markdown or any JSON
    kind: message
    secret: ${ALERT_SECRET}
    rooms: ["#ops:example.org"]

  nightly:
    kind: cron
    schedule: "0 3 * * *"
    timezone: Europe/Berlin
    zones: [America/Toronto] # also state the time in these
    missed: latest # after downtime: latest, all or skip
    text: Nightly build
    rooms: ["#dev:example.org"]
