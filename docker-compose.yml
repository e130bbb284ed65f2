# MariaDB and Redis for running web and worker as separate processes on this
# machine. docs/running.md has the settings that go with them.
services:
  mariadb:
    image: mariadb:10.11
    environment:
      MARIADB_DATABASE: stalltab
      MARIADB_USER: stalltab
      MARIADB_PASSWORD: ${STALLTAB_DB_PASSWORD:?choose a password for the database}
      MARIADB_RANDOM_ROOT_PASSWORD: "yes"
    ports: ["127.0.0.1:3306:3306"]
    volumes: ["mariadb:/var/lib/mysql"]
    healthcheck:
      test: ["CMD", "healthcheck.sh", "--connect", "--innodb_initialized"]
      interval: 5s
      retries: 20

  redis:
    image: redis:7
    command: ["redis-server", "--maxmemory-policy", "noeviction"]
    ports: ["127.0.0.1:6379:6379"]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s
      retries: 20

volumes:
  mariadb:
