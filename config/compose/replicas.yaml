# For the Compose profile "replicas". Add sources here, or in the console.
server:
  host: 0.0.0.0
  public_url: http://127.0.0.1:8788
  admin_token: ${ADMIN_TOKEN}
  trust_proxy: [uniquelocal]
database: postgres://causeway:${POSTGRES_PASSWORD}@postgres/causeway
matrix:
  user: ${MATRIX_USER} # a full user id, from which the homeserver is found
  password: ${MATRIX_PASSWORD}
