# A team's installation: PostgreSQL, Redis, one web server and three workers. See docs/deployment.md.
name: evrp

x-environment: &environment
  DATABASE_URL: postgresql://evrp:${POSTGRES_PASSWORD:?Put POSTGRES_PASSWORD in .env}@database/evrp
  REDIS_URL: redis://queue:6379/0
  EVRP_PUBLIC_URL: ${EVRP_PUBLIC_URL:-}
  EVRP_TRUSTED_PROXY: ${EVRP_TRUSTED_PROXY:-}
  EVRP_TIME_ZONE: ${EVRP_TIME_ZONE:-}
  EVRP_TILE_URL: ${EVRP_TILE_URL:-}
  EVRP_TILE_ATTRIBUTION: ${EVRP_TILE_ATTRIBUTION:-}
  EVRP_REGION_LIST_URL: ${EVRP_REGION_LIST_URL:-}
  EVRP_MAX_REGION_MB: ${EVRP_MAX_REGION_MB:-}
  EVRP_OSRM_URL: ${EVRP_OSRM_URL:-}
  EVRP_OSRM_TABLE_LIMIT: ${EVRP_OSRM_TABLE_LIMIT:-}
  EVRP_GEOCODER: ${EVRP_GEOCODER:-}
  EVRP_GEOCODER_URL: ${EVRP_GEOCODER_URL:-}
  EVRP_GEOCODER_RATE: ${EVRP_GEOCODER_RATE:-}

x-evrp: &evrp
  build: .
  environment: *environment
  # Shared, because a worker prepares the regions that the web server reads. The engine also compiles only once.
  volumes: ["data:/data"]
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  init: true
  restart: unless-stopped
  stop_grace_period: 20s
  depends_on:
    database: {condition: service_healthy}
    queue: {condition: service_started}

services:
  web:
    <<: *evrp
    command: [up, --workers, "0"]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/health')"]
      interval: 30s
      start_period: 60s

  worker:
    <<: *evrp
    command: [worker]
    deploy: {replicas: 2}

  short-worker:
    <<: *evrp
    command: [worker, --short-only]

  database:
    image: postgres:15
    environment:
      POSTGRES_USER: evrp
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Put POSTGRES_PASSWORD in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    restart: unless-stopped
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, evrp]
      interval: 5s
      start_period: 30s

  # It saves nothing: waiting runs are recovered from the database.
  queue:
    image: redis:7.0
    command: [redis-server, --save, ""]
    restart: unless-stopped

volumes:
  data:
  database:
