# yaml-language-server: $schema=causeway.schema.json
# Copy this file to causeway.yaml. ${NAME} comes from the environment, or from a .env file beside it.
# Each secret can be read from a file instead: secret_file, access_token_file and so on.

server:
  host: 127.0.0.1 # 0.0.0.0 to be reached without a reverse proxy
  port: 8787
  # public_url: https://hooks.example.org
  admin_token: ${ADMIN_TOKEN} # turns on the console
  # keep_requests: false # keeps no headers or bodies for it

database: data/causeway.db # relative to this file

matrix:
  homeserver: https://matrix.example.org
  access_token: ${MATRIX_TOKEN} # or user and password, or leave it out and run "causeway login"
  admins: ["@ada:example.org"] # may invite the bot and give it commands
  team: ["@*:example.org"] # may answer alerts, and list and mute what posts to their room

people: # who is who on the forges
  "@ada:example.org": [ada, ada@example.org]

defaults: # for every source whose kind has the key, also those added in chat or the console
  timezone: Europe/Berlin
  bundle: true # a push, or whatever else is waiting, is one message
  follow_ups: card # a thread whose first message shows how the thing stands now
  urgent_first: true # urgent messages pass their source's backlog

# Rooms are ids or aliases, in quotes. The account joins them at start, so invite it to private ones.
sources:
  app: # POST /git/app, as a forge's webhook
    kind: git
    secret: ${APP_SECRET}
    rooms: ["#dev:example.org"]
    branches: [main, "release/*"]
    events: [push, pull_request, review, review_request, status]
    notify: [involved] # rings whom an event concerns, if they are in people

  shed: # POST /measurement/shed
    kind: measurement
    secret: ${SHED_SECRET}
    rooms: ["#home:example.org"]
    units: { temperature: celsius } # where the sender names none
    convert: { temperature: [fahrenheit] }

  van: # POST /geo/van
    kind: geo
    secret: ${VAN_SECRET}
    locations: notice # a map would notify everyone
    rooms: ["#home:example.org"]

  home: # what devices publish to an MQTT broker
    kind: mqtt
    url: mqtt://broker.lan
    username: causeway
    password: ${MQTT_PASSWORD}
    topics: ["zigbee2mqtt/#", "tele/+/SENSOR"]
    post: board # one message with all the latest values, and otherwise only alerts
    names: { "0x00158d0001": Freezer }
    rooms: ["#home:example.org"]

  links: # POST /url/links
    kind: url
    secret: ${LINK_SECRET}
    rooms: ["#news:example.org"]
    allow_hosts: [wiki.lan] # private hosts that may be fetched

  blog: # new entries of an RSS, Atom or JSON feed
    kind: feed
    url: https://example.org/atom.xml
    every: 15m
    digest: "0 9 * * *" # one summary each morning
    rooms: ["#news:example.org"]

  alerts: # POST /message/alerts, with text, any JSON, another service's body or a monitor's alerts
    kind: message
    secret: ${ALERT_SECRET}
    follow_ups: edit # a later message about the same thing replaces the first
    notify: ["@ada:example.org"] # whose phone rings for an urgent one
    match: { severity: "!none" } # post only what matches
    routes: # every route that matches, or else rooms
      - { match: { severity: critical }, rooms: ["#pager:example.org"] }
    quiet: ["22:00-07:00"] # what isn't urgent waits for the morning
    rooms: ["#ops:example.org"]

  nightly:
    kind: cron
    schedule: "0 3 * * *" # or words, such as: every weekday at 9:30
    zones: [America/Toronto] # also state the time in these
    missed: latest # after downtime: latest, all or skip
    template: Nightly build # Markdown
    rooms: ["#dev:example.org"]

  backup: # a job calls /heartbeat/backup when it has run
    kind: heartbeat
    secret: ${BACKUP_SECRET}
    every: 1d # or a schedule
    grace: 30m
    rooms: ["#ops:example.org"]

effects:
  echo: { rooms: ["#sandbox:example.org"] }
  welcome: { rooms: ["#dev:example.org"], text: "Welcome, {user}!" }
  forward: # posts causes to an HTTP endpoint, as signed JSON
    - name: ci
      url: https://ci.example.org/hook
      secret: ${FORWARD_SECRET}
      rooms: ["#dev:example.org"]
      causes: [vcs]
