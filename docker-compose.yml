# docs/deploying.md has the commands for each set-up.
services:
  causeway:
    build: .
    restart: unless-stopped
    ports: ["127.0.0.1:8787:8787"]
    volumes: ["causeway:/data"]

  synapse:
    profiles: [synapse]
    image: matrixdotorg/synapse:v1.160.0
    restart: unless-stopped
    environment: { SYNAPSE_SERVER_NAME: localhost, SYNAPSE_REPORT_STATS: "no" }
    ports: ["127.0.0.1:8008:8008"]
    volumes: ["synapse:/data"]

  postgres:
    profiles: [replicas]
    image: postgres:17
    restart: unless-stopped
    environment: { POSTGRES_USER: causeway, POSTGRES_PASSWORD: "${POSTGRES_PASSWORD:-}" }
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck: { test: [CMD, pg_isready, -h, 127.0.0.1, -U, causeway], interval: 3s }

  replica-1: &replica
    profiles: [replicas]
    build: .
    restart: unless-stopped
    command: [serve, --config, /config/replicas.yaml]
    environment: [POSTGRES_PASSWORD, ADMIN_TOKEN, MATRIX_USER, MATRIX_PASSWORD]
    volumes: ["./config/compose/replicas.yaml:/config/replicas.yaml:ro"]
    depends_on: { postgres: { condition: service_healthy } }

  replica-2: *replica

  proxy:
    profiles: [replicas]
    image: nginx:stable
    restart: unless-stopped
    ports: ["127.0.0.1:8788:8080"]
    volumes: ["./config/compose/nginx.conf:/etc/nginx/conf.d/default.conf:ro"]
    depends_on: [replica-1, replica-2]

volumes:
  causeway:
  synapse:
  postgres:
