# Settings come from the environment or from a file .env beside this one: see docs/install.md.

x-chargeplan: &chargeplan
  image: chargeplan:0.1.0
  restart: unless-stopped
  init: true
  stop_grace_period: 30s

services:
  dashboard:
    <<: *chargeplan
    build: .
    ports:
      - "${DASHBOARD_ADDRESS:-127.0.0.1:8501}:8501"
    volumes:
      - data:/data
    environment:
      - CHARGEPLAN_PASSWORD
      - CHARGEPLAN_OIDC_ISSUER
      - CHARGEPLAN_OIDC_CLIENT_ID
      - CHARGEPLAN_OIDC_CLIENT_SECRET
      - CHARGEPLAN_ALLOW_ANONYMOUS
      - CHARGEPLAN_PUBLIC_URL
      - CHARGEPLAN_TILE_URL
      - CHARGEPLAN_BASE_MAP
      - CHARGEPLAN_CACHE_MB
      - CHARGEPLAN_WORKER_SLOTS
      - CHARGEPLAN_TASK_MEMORY_MB
      - CHARGEPLAN_REDIS_URL
      - FORWARDED_ALLOW_IPS
      - SSL_CERT_FILE

  # The profile "workers" needs CHARGEPLAN_REDIS_URL=redis://redis:6379/0 for the dashboard.
  redis:
    profiles: [workers]
    image: redis:7.4-alpine
    restart: unless-stopped
    command: ["redis-server", "--appendonly", "yes"]
    volumes:
      - queue:/data
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 10s

  worker:
    <<: *chargeplan
    profiles: [workers]
    pull_policy: never
    # 0 slots is meant for the dashboard, which then leaves all work to these.
    command:
      - sh
      - -c
      - test "$$CHARGEPLAN_WORKER_SLOTS" = 0 && unset CHARGEPLAN_WORKER_SLOTS; exec chargeplan worker
    environment:
      - CHARGEPLAN_REDIS_URL=redis://redis:6379/0
      - CHARGEPLAN_CACHE_MB
      - CHARGEPLAN_WORKER_SLOTS
      - CHARGEPLAN_TASK_MEMORY_MB
    depends_on:
      redis:
        condition: service_healthy
    healthcheck:
      disable: true # the image's check is the dashboard's
    deploy:
      replicas: 2

volumes:
  data:
  queue:
