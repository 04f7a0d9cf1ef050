# Settings go in a file named .env beside this one. See docs/operations.md.
x-toptim: &toptim
  build: .
  image: toptim
  restart: unless-stopped
  stop_grace_period: 30s
  env_file: .env
  environment:
    DATABASE_URL: postgresql://toptim@postgres/toptim
    PGPASSWORD: ${POSTGRES_PASSWORD:?}
    REDIS_URL: redis://redis/0
    TOPTIM_SECRET_KEY: ${TOPTIM_SECRET_KEY:?}
    TOPTIM_URL: ${TOPTIM_URL:?}
  volumes:
    - documents:/var/lib/toptim/documents
    - inbox:/var/lib/toptim/inbox
    - backups:/var/lib/toptim/backups
    - mail:/var/lib/toptim/mail
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_started}

services:
  migrate:
    <<: *toptim
    command: migrate
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}
  web:
    <<: *toptim
    command: serve --only web --host 0.0.0.0
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      start_period: 30s
  rating:
    <<: *toptim
    command: serve --only rating
  documents:
    <<: *toptim
    command: serve --only documents
  scheduler:
    <<: *toptim
    command: serve --only scheduler
  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: toptim
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ["postgres:/var/lib/postgresql"]
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username toptim
      interval: 5s
      retries: 20
  redis:
    image: redis:7
    restart: unless-stopped

volumes:
  backups:
  documents:
  inbox:
  mail:
  postgres:
