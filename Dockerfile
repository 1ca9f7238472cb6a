# Bookworm's PostgreSQL client, which backup and restore use, is version 15, as is compose's server.
FROM python:3.11-slim-bookworm

RUN apt-get update \
    && apt-get install --yes --no-install-recommends postgresql-client \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /src
COPY . .
RUN pip install --no-cache-dir --constraint constraints.txt . \
    && useradd --create-home pridecast \
    && install -d -o pridecast /data /var/cache/pridecast

USER pridecast
WORKDIR /data
ENV PRIDECAST_DATA_DIR=/data NUMBA_CACHE_DIR=/var/cache/pridecast
# For this machine's kind of processor. On another kind, a worker compiles again as it starts.
RUN pridecast compile
VOLUME /data
EXPOSE 8000
CMD ["pridecast", "serve", "--host", "0.0.0.0"]
