# A TiDB cluster of one PD, one TiKV, one TiDB and one TiFlash, for development. See docs/testing.md.
#
# PD gives clients the address that each store advertises, and that address must work on the host as well as between the
# servers. So all four share PD's network namespace and advertise 127.0.0.1, and PD publishes their ports on loopback.
version: "3.8"

services:
  pd:
    image: pingcap/pd:${TIDB_VERSION:-v8.5.1}
    command:
      - --name=pd
      - --data-dir=/data
      - --client-urls=http://0.0.0.0:2379
      - --advertise-client-urls=http://127.0.0.1:2379
      - --peer-urls=http://127.0.0.1:2380
    ports:
      - 127.0.0.1:2379:2379 # PD
      - 127.0.0.1:20160:20160 # TiKV
      - 127.0.0.1:4000:4000 # TiDB
      - 127.0.0.1:3930:3930 # TiFlash
    volumes:
      - pd:/data

  tikv:
    image: pingcap/tikv:${TIDB_VERSION:-v8.5.1}
    command:
      - --data-dir=/data
      - --addr=0.0.0.0:20160
      - --advertise-addr=127.0.0.1:20160
      - --pd=127.0.0.1:2379
    network_mode: service:pd
    depends_on: [pd]
    restart: on-failure
    ulimits: &open-files
      nofile: 262144
    volumes:
      - tikv:/data

  tidb:
    image: pingcap/tidb:${TIDB_VERSION:-v8.5.1}
    command:
      - --store=tikv
      - --path=127.0.0.1:2379
      - --advertise-address=127.0.0.1
    network_mode: service:pd
    depends_on: [tikv]
    restart: on-failure

  tiflash:
    image: pingcap/tiflash:${TIDB_VERSION:-v8.5.1}
    entrypoint: [/tiflash/tiflash, server, --config-file, /etc/tiflash.toml]
    network_mode: service:pd
    depends_on: [tidb]
    restart: on-failure
    ulimits: *open-files
    volumes:
      - tiflash:/data
      - ./test/cluster/tiflash.toml:/etc/tiflash.toml:ro

volumes:
  pd:
  tikv:
  tiflash:
