FROM python:3.12-slim-bookworm

RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz0b libharfbuzz-subset0 fonts-dejavu-core \
    && rm -rf /var/lib/apt/lists/*

COPY . /source
RUN pip install --no-cache-dir --constraint /source/requirements.lock /source \
    && rm -rf /source \
    && useradd --system --create-home --home-dir /var/lib/toptim toptim \
    && cd /var/lib/toptim && install --directory --owner toptim backups documents inbox mail

USER toptim
ENV TOPTIM_HOME=/var/lib/toptim TOPTIM_LOG_FORMAT=json
EXPOSE 8000
ENTRYPOINT ["toptim"]
CMD ["serve", "--host", "0.0.0.0"]
