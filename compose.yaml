# Two replicas that share a Redis cache, behind nginx on port 8050.
services:
  dashboard:
    build: .
    deploy:
      replicas: 2
    environment:
      FRACDENGUE_REDIS_URL: redis://cache:6379/0
      FRACDENGUE_WORKERS: "2"
      FRACDENGUE_PASSWORD:  # from the shell, if it is set there
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    restart: unless-stopped
    depends_on: [cache]

  cache:
    image: redis:7-alpine
    command: [redis-server, --protected-mode, "no", --save, "", --maxmemory, 256mb, --maxmemory-policy, allkeys-lru]
    restart: unless-stopped

  proxy:
    image: nginx:stable-alpine
    ports: ["127.0.0.1:8050:80"]
    # The engine's own name server lists the replicas, and Docker's and podman's addresses differ.
    command:
      - sh
      - -c
      - |
        cat >/etc/nginx/conf.d/default.conf <<END
        server {
          listen 80;
          client_max_body_size 260m;
          resolver $$(sed -n 's/^nameserver //p' /etc/resolv.conf | head -1) valid=10s ipv6=off;
          location / {
            set \$$replicas dashboard;
            proxy_pass http://\$$replicas:8050;
            proxy_http_version 1.1;
            proxy_connect_timeout 2s;
            proxy_request_buffering off;
          }
        }
        END
        exec nginx -g 'daemon off;'
    restart: unless-stopped
    depends_on: [dashboard]
