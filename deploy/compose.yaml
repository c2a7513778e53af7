# nginx in front of two replicas that share a Redis cache, at http://localhost:8080/nfdash/.
services:
  replica:
    build: ..
    deploy:
      replicas: 2
    restart: unless-stopped
    read_only: true
    tmpfs: [/tmp]
    environment:
      NFDASH_CACHE: redis://redis:6379/0
      NFDASH_PREFIX: /nfdash
  redis:
    image: redis:7.4-alpine
    restart: unless-stopped
    command: [redis-server, --save, "", --maxmemory, 256mb, --maxmemory-policy, allkeys-lru]
  nginx:
    image: nginx:1.28-alpine
    restart: unless-stopped
    depends_on: [replica]
    ports: ["8080:8080"]
    volumes: ["./nginx.conf:/etc/nginx/conf.d/default.conf:ro"]
