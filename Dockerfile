FROM python:3.12-slim

# rasterio's wheel links to this.
RUN apt-get update && apt-get install -y --no-install-recommends libexpat1 && rm -rf /var/lib/apt/lists/*

WORKDIR /app
COPY pyproject.toml README.md LICENSE ./
COPY georisk georisk
RUN pip install --no-cache-dir ".[dask,postgis]"
COPY services services

RUN useradd --create-home --uid 1000 georisk && install -d -o georisk /data
# So that it also runs as any other user, who has no home here.
ENV MPLCONFIGDIR=/tmp/matplotlib XDG_CACHE_HOME=/tmp/cache
USER georisk
WORKDIR /data
EXPOSE 8000
HEALTHCHECK --start-period=60s CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz', timeout=5)"]
ENTRYPOINT ["georisk"]
CMD ["demo", "--host", "0.0.0.0"]
