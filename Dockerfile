# Any Debian with Python 3.11 or later will do.
ARG BASE_IMAGE=debian:bookworm-slim

FROM ${BASE_IMAGE} AS python
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates python3 \
    && rm -rf /var/lib/apt/lists/*

FROM python AS build
RUN apt-get update \
    && apt-get install --yes --no-install-recommends gcc libc6-dev python3-dev python3-venv
WORKDIR /source
COPY . .
RUN python3 -m venv /opt/dynforest \
    && /opt/dynforest/bin/pip install --no-cache-dir --constraint constraints.txt ".[postgres]" \
    && /opt/dynforest/bin/pip uninstall --yes pip \
    && cp deploy/healthcheck.py deploy/demo_writer.py /opt/dynforest/

FROM python
RUN useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin dynforest \
    && install --directory --owner dynforest --group dynforest /data
COPY --from=build /opt/dynforest /opt/dynforest
# DYNFOREST_SERVER sends `docker exec CONTAINER dynforest ...` to the server, not to its locked folder.
ENV PATH=/opt/dynforest/bin:/usr/local/bin:/usr/bin:/bin \
    DYNFOREST_DATA=/data \
    DYNFOREST_LISTEN=0.0.0.0:7420 \
    DYNFOREST_HTTP=0.0.0.0:7421 \
    DYNFOREST_SERVER=127.0.0.1:7420
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 7420 7421
HEALTHCHECK --interval=10s --timeout=6s --start-period=40s \
    CMD ["python3", "/opt/dynforest/healthcheck.py"]
STOPSIGNAL SIGTERM
ENTRYPOINT ["dynforest"]
CMD ["serve"]
