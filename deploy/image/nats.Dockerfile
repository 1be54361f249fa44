# Built by deploy/image/build.sh, which lays out the context.
FROM scratch
COPY --chown=65532:65532 writable/ /
COPY program /usr/bin/nats-server
USER 65532:65532
ENTRYPOINT ["/usr/bin/nats-server"]
