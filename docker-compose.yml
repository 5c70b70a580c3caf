# Copy .env.example to .env, fill it in, and run `docker compose up --build --detach`. See docs/operations.md.
name: ice-portal

x-application: &application
  build: .
  init: true
  restart: unless-stopped
  environment:
    DATABASE_URL: postgres://ice_portal:${POSTGRES_PASSWORD:?set it in .env}@postgres/ice_portal
    REDIS_URL: redis://redis/0
    ICE_PORTAL_ENV: ${ICE_PORTAL_ENV:-production}
    ICE_PORTAL_SECRET_KEY: ${ICE_PORTAL_SECRET_KEY:?set it in .env}
    ICE_PORTAL_URL: ${ICE_PORTAL_URL:?set it in .env}
    ICE_PORTAL_LOG_FORMAT: json
    ICE_PORTAL_PULSE_FILE: /tmp/pulse
  env_file: .env
  volumes:
    - data:/data
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

# A worker touches this file as it finishes a task, and beat as it sends one.
x-pulse: &pulse
  test: ["CMD-SHELL", "find \"$$ICE_PORTAL_PULSE_FILE\" -mmin -1 | grep -q ."]
  interval: 15s
  start_period: 60s

services:
  migrate:
    <<: *application
    command: ["ice-portal", "init"]
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }

  web:
    <<: *application
    command: ["ice-portal", "serve", "--web-only", "--host", "0.0.0.0", "--port", "8000"]
    # Only for the proxy on this host that ends TLS.
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/health/')"]
      interval: 15s
      timeout: 10s
      start_period: 60s

  worker:
    <<: *application
    command: ["celery", "-A", "ice_portal", "--quiet", "worker", "--concurrency", "4"]
    deploy:
      replicas: 2
    stop_grace_period: 60s
    healthcheck: *pulse

  beat:
    <<: *application
    command: ["celery", "-A", "ice_portal", "--quiet", "beat"]
    healthcheck: *pulse

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: ice_portal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "ice_portal"]
      interval: 5s
      start_period: 60s

  # The broker holds nothing that matters, so it keeps nothing on disk.
  redis:
    image: redis:7
    restart: unless-stopped
    command: ["redis-server", "--save", "", "--appendonly", "no"]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s

volumes:
  data:
  postgres:
