# One image for the web server and the workers. See docs/deployment.md.
FROM python:3.11-slim

ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ROOT_USER_ACTION=ignore
COPY requirements/run.txt /tmp/run.txt
RUN pip install --requirement /tmp/run.txt
RUN --mount=target=/source pip install --no-deps /source
RUN python -m solver.roads.osrm.programs

RUN useradd --uid 10001 --home-dir /data evrp && install --directory --owner evrp --mode 700 /data
USER 10001
WORKDIR /data

# /data holds the secret key, the compiled engine, the regions and, without DATABASE_URL, the database.
ENV EVRP_DATA_DIR=/data NUMBA_CACHE_DIR=/data/engine EVRP_HOST=0.0.0.0 PYTHONUNBUFFERED=1
VOLUME /data
EXPOSE 8000

ENTRYPOINT ["evrp"]
CMD ["up"]
