# Debian with every tool that pagelab uses, for macOS and Windows.
FROM debian:12
COPY install-deps /tmp/install-deps
RUN sh /tmp/install-deps run debug test lint && apt-get clean && useradd -m -s /bin/bash student
