# Bookworm's PostgreSQL client, which backup and restore use, is version 15, as is compose's server.
FROM python:3.11-slim-bookworm

RUN apt-get update \
    && apt-get install --yes --no-install-recommends postgresql-client \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /src
COPY . .
RUN pip install --no-cache-dir --constraint constraints.txt . \
    && useradd --create-home pridecast \
    && install -d -o pridecast /data

USER pridecast
WORKDIR /data
# Compiled kernels are kept in the volume, so that a new container does not compile them again.
ENV PRIDECAST_DATA_DIR=/data NUMBA_CACHE_DIR=/data/compiled
VOLUME /data
EXPOSE 8000
CMD ["pridecast", "serve", "--host", "0.0.0.0"]
