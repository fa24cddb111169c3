# From the repository's root: docker build -f deploy/Dockerfile -t ocrpipe .
FROM python:3.11-slim-bookworm AS build
WORKDIR /src
COPY pyproject.toml README.md LICENSE ./
COPY ocrpipe ocrpipe
COPY flows flows
RUN python -m venv /opt/ocrpipe && /opt/ocrpipe/bin/pip install --no-cache-dir .

FROM python:3.11-slim-bookworm
COPY --from=build /opt/ocrpipe /opt/ocrpipe
ENV PATH=/opt/ocrpipe/bin:$PATH
RUN useradd --uid 10001 --create-home ocrpipe \
    && install -d -o ocrpipe -g ocrpipe /data /data/inbox /data/archive /home/ocrpipe/.cache
USER 10001
WORKDIR /data
# Reading a page fills Numba's cache, so that no worker starts by compiling.
RUN --mount=source=examples/scans/page5.jpg,target=/tmp/page.jpg ocrpipe read /tmp/page.jpg
CMD ["ocrpipe", "--help"]
