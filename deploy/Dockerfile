# From the project's root: docker build -f deploy/Dockerfile -t mcdata-lab .
FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked

FROM debian:bookworm-slim
COPY --from=build /source/target/release/mcdata-lab /usr/local/bin/
USER 65532:65532
WORKDIR /tmp
ENTRYPOINT ["mcdata-lab"]
