FROM python:3.11.13-slim-bookworm AS build
WORKDIR /opt/source
COPY pyproject.toml constraints.txt README.md ./
COPY nfdash nfdash
COPY assets assets
RUN python -m venv /opt/venv \
    && /opt/venv/bin/pip install --no-cache-dir --constraint constraints.txt ".[redis]" \
    && /opt/venv/bin/pip uninstall --yes pip \
    && find /opt/venv -type d \( -name tests -o -name bootswatch -o -name labextension \) \
        -prune -exec rm -r {} + \
    && find /opt/venv \( -name '*.map' -o -name '*.dev.js' \) -delete \
    && rm -rf /opt/venv/share

FROM python:3.11.13-slim-bookworm
COPY --from=build /opt/venv /opt/venv
WORKDIR /opt/app
COPY app.py gunicorn.conf.py ./
ENV PATH=/opt/venv/bin:$PATH HOME=/tmp PORT=8000
USER 10001:10001
EXPOSE 8000
# http.client ignores http_proxy, which Docker may set in every container.
HEALTHCHECK --interval=30s --timeout=5s --start-period=15s \
    CMD ["python", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['PORT']), timeout=4); c.request('GET', '/health'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["gunicorn", "app:server"]
