FROM python:3.11-slim AS build
WORKDIR /source
RUN python -m venv /opt/ice-portal
COPY requirements.txt ./
RUN /opt/ice-portal/bin/pip install --no-cache-dir --requirement requirements.txt
COPY pyproject.toml requirements-dev.txt README.md LICENSE ./
COPY apps apps
COPY ice_portal ice_portal
COPY templates templates
RUN /opt/ice-portal/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home ice-portal && install --directory --owner ice-portal --mode 700 /data
COPY --from=build /opt/ice-portal /opt/ice-portal
ENV PATH=/opt/ice-portal/bin:$PATH ICE_PORTAL_DATA=/data PYTHONUNBUFFERED=1
USER ice-portal
WORKDIR /home/ice-portal
VOLUME /data
EXPOSE 8000
CMD ["ice-portal", "serve", "--host", "0.0.0.0"]
