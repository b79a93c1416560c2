FROM python:3.11-slim

# Kernels for the baseline instruction set load on any processor of this architecture.
ENV NUMBA_CPU_NAME=generic \
    FRACDENGUE_KERNEL_DIR=/opt/fracdengue/kernels \
    FRACDENGUE_HOST=0.0.0.0 \
    MPLCONFIGDIR=/tmp/matplotlib \
    OPENBLAS_NUM_THREADS=1 \
    PYTHONUNBUFFERED=1
WORKDIR /opt/fracdengue
LABEL org.opencontainers.image.title=FracDengue

COPY requirements.txt ./
RUN python3 -m venv venv \
    && venv/bin/pip install --quiet --no-cache-dir -r requirements.txt \
    && venv/bin/pip uninstall --quiet --yes pip setuptools \
    && cd venv/lib/python3*/site-packages \
    && find numba numpy scipy sympy -type d -name tests -prune -exec rm -r {} + \
    && find dash plotly \( -name '*.js.map' -o -name widgetbundle.js -o -name labextension \) -prune -exec rm -r {} +

COPY app.py fracdengue.py gunicorn.conf.py ./
COPY assets assets
COPY dashboard dashboard
COPY models models
COPY solvers solvers
RUN venv/bin/python -m compileall -q dashboard models solvers \
    && venv/bin/python -c "import app" \
    && rm -rf "${TMPDIR:-/tmp}"/fracdengue-* \
    && chmod -R a+rX assets dashboard kernels models solvers *.py

USER 10001
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s \
    CMD ["venv/bin/python", "-m", "dashboard.serving.health_check"]
CMD ["venv/bin/gunicorn", "app:server"]
