# Two replicas that share a Redis cache, behind nginx on port 8050.
services:
  dashboard:
    build: .
    deploy:
      replicas: 2
    environment:
      FRACDENGUE_REDIS_URL: redis://cache:6379/0
      FRACDENGUE_WORKERS: "2"
      FRACDENGUE_PASSWORD: ${FRACDENGUE_PASSWORD:-}
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    restart: unless-stopped
    depends_on: [cache]

  cache:
    image: redis:7-alpine
    command: [redis-server, --save, "", --maxmemory, 256mb, --maxmemory-policy, allkeys-lru]
    restart: unless-stopped

  proxy:
    image: nginx:stable-alpine
    ports: ["127.0.0.1:8050:80"]
    configs:
      - source: proxy
        target: /etc/nginx/conf.d/default.conf
    restart: unless-stopped
    depends_on: [dashboard]

configs:
  proxy:
    content: |
      server {
        listen 80;
        client_max_body_size 260m;
        resolver 127.0.0.11 valid=10s;
        location / {
          set $$replicas dashboard;
          proxy_pass http://$$replicas:8050;
          proxy_http_version 1.1;
          proxy_request_buffering off;
        }
      }
