# A Dask scheduler, its workers and the map server, sharing the folder $GEORISK_FILES as /data.
#   docker compose run --rm run recipe.toml --out result
#   docker compose up map
name: georisk

x-georisk: &georisk
  build: ..
  image: georisk
  # It must be able to read and write the folder, so give it the owner's ids: GEORISK_USER="$(id -u):$(id -g)".
  user: ${GEORISK_USER:?set GEORISK_USER to the user and group that own that folder, such as 1000:1000}
  volumes: ["${GEORISK_FILES:?set GEORISK_FILES to the folder that holds your recipe and its files}:/data"]

services:
  # It publishes no port: whoever reaches a scheduler can run code on its workers.
  scheduler:
    <<: *georisk
    entrypoint: [dask, scheduler, --no-dashboard]
    command: []
    networks: [cluster]

  worker:
    <<: *georisk
    entrypoint: [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --no-dashboard]
    command: []
    networks: [cluster]
    depends_on: [scheduler]
    deploy: { replicas: 2 }

  run:
    <<: *georisk
    entrypoint: [georisk, run, --scheduler, "tcp://scheduler:8786"]
    command: [recipe.toml, --out, result]
    networks: [cluster]
    depends_on: [worker]
    profiles: [run]

  map:
    <<: *georisk
    entrypoint: [gunicorn, --config, /app/services/gunicorn.conf.py]
    command: []
    environment:
      GEORISK_RESULT: /data/result
      GEORISK_BIND: 0.0.0.0:8000
      GEORISK_TOKEN: ${GEORISK_TOKEN:-}
    ports: ["127.0.0.1:8000:8000"]
    restart: unless-stopped

networks:
  cluster: { internal: true }
