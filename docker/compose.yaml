# See docs/running.md. Only MLflow's port is published, and only on loopback.
# EEG_SUITE_PORT sets that port, both inside and outside the containers.
name: eeg-suite

x-image: &image
  build: {context: .., dockerfile: docker/Dockerfile}
  pull_policy: build  # or `run` would use the driver's image from before a change
  init: true

# The driver and the workers must see these at the same paths.
x-shared: &shared
  - cache:/cache
  - data:/data
  - store:/store
  - ${EEG_SUITE_WORK:-.}:/work:ro

x-checks: &checks {interval: 10s, timeout: 10s, retries: 6, start_period: 90s}

services:
  postgres:
    image: postgres:15
    command: [postgres, -p, "5432"]
    environment:
      POSTGRES_USER: mlflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to a password of your own}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck:
      <<: *checks
      test: [CMD, pg_isready, -h, 127.0.0.1, -p, "5432", -U, mlflow]
    restart: unless-stopped

  mlflow:
    <<: *image
    command:
      - mlflow
      - server
      - --host=0.0.0.0
      - --port=${EEG_SUITE_PORT:-5000}
      - --workers=1
      - --allowed-hosts=mlflow:${EEG_SUITE_PORT:-5000},localhost:${EEG_SUITE_PORT:-5000},127.0.0.1:${EEG_SUITE_PORT:-5000}
      - --backend-store-uri=postgresql+psycopg://mlflow@postgres:5432/mlflow
      - --artifacts-destination=/artifacts
    environment:
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to a password of your own}
      MLFLOW_SERVER_ENABLE_JOB_EXECUTION: "false"
    ports: ["127.0.0.1:${EEG_SUITE_PORT:-5000}:${EEG_SUITE_PORT:-5000}"]
    volumes: [artifacts:/artifacts]
    depends_on: {postgres: {condition: service_healthy}}
    healthcheck:
      <<: *checks
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:${EEG_SUITE_PORT:-5000}/health')"]
    restart: unless-stopped

  scheduler:
    <<: *image
    command: [dask, scheduler, --host=0.0.0.0, --port=8786, --no-dashboard, --dashboard-address=127.0.0.1:0]
    healthcheck:
      <<: *checks
      test: [CMD, python, -c, "import socket; socket.create_connection(('127.0.0.1', 8786))"]
    restart: unless-stopped

  worker:
    <<: *image
    command: [dask, worker, "tcp://scheduler:8786", --nthreads=1, --worker-port=9000, --no-nanny, --no-dashboard]
    volumes: *shared
    deploy: {replicas: 2}
    depends_on: {scheduler: {condition: service_healthy}}
    healthcheck:
      <<: *checks
      test: [CMD, python, -c, "import socket; socket.create_connection((socket.gethostname(), 9000))"]
    restart: unless-stopped

  suite:
    <<: *image
    profiles: [driver]
    entrypoint: [eeg-suite]
    command: [run, --space=quick, "--scheduler=tcp://scheduler:8786"]
    environment:
      MLFLOW_TRACKING_URI: http://mlflow:${EEG_SUITE_PORT:-5000}
    volumes: *shared
    depends_on:
      mlflow: {condition: service_healthy}
      worker: {condition: service_healthy}

volumes: {artifacts: {}, cache: {}, data: {}, database: {}, store: {}}
