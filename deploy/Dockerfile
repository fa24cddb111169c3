# From the repository's root: docker build -f deploy/Dockerfile -t ocrpipe .
FROM python:3.11-slim-bookworm AS build
# hadolint ignore=DL3008,DL3009
RUN apt-get update && apt-get install -y --no-install-recommends g++
WORKDIR /src
COPY pyproject.toml hatch_build.py README.md LICENSE ./
COPY ocrpipe ocrpipe
COPY flows flows
# The image may run on other processors than the one that builds it.
ENV OCRPIPE_KERNELS=portable
# PyTorch's CPU build comes first, since the usual one brings gigabytes of CUDA.
RUN python -m venv /opt/ocrpipe \
    && /opt/ocrpipe/bin/pip install --no-cache-dir --no-deps torch==2.13.0 \
        --index-url https://download.pytorch.org/whl/cpu \
    && /opt/ocrpipe/bin/pip install --no-cache-dir .

FROM python:3.11-slim-bookworm
COPY --from=build /opt/ocrpipe /opt/ocrpipe
ENV PATH=/opt/ocrpipe/bin:$PATH
RUN useradd --uid 10001 --create-home ocrpipe \
    && install -d -o ocrpipe -g ocrpipe /data /data/inbox /data/archive /home/ocrpipe/.cache
USER 10001
WORKDIR /data
CMD ["ocrpipe", "--help"]
