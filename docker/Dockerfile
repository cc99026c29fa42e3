FROM python:3.11-slim

# Add "deep" for the neural networks.
ARG EXTRAS=dask,postgres

COPY pyproject.toml constraints.txt README.md /source/
COPY search_spaces /source/search_spaces
COPY suite /source/suite
RUN pip install --no-cache-dir -c /source/constraints.txt "/source[${EXTRAS}]" \
    && useradd --create-home --uid 1000 eeg \
    && install -d -o eeg -g eeg /artifacts /cache /data /store /work

ENV EEG_SUITE_CACHE=/cache EEG_SUITE_DATA=/data EEG_SUITE_STORE=/store \
    NUMBA_CACHE_DIR=/home/eeg/numba MLFLOW_DISABLE_TELEMETRY=true
USER eeg
WORKDIR /work
CMD ["eeg-suite", "--help"]
