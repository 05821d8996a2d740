#!/usr/bin/env bash
# One end of an IP link through the emulator: socat joins a TUN device to a live port, one packet in each
# datagram. It runs until it is interrupted, and then removes what it made. docs/how-to/carry-ip.md shows its use.
set -euo pipefail

readonly DEVICE=csa0 NETWORK=10.48.0 MTU=1280 LIVE_IN=5001 LIVE_OUT=5002 DISCARD=9

usage() {
  cat <<EOF
Usage: tunnel.sh rx|txN

  rx    be $NETWORK.100, beside csa receiver --live-out $LIVE_OUT
  txN   be $NETWORK.N, beside csa transmitter --live-in $LIVE_IN; N is 1 to 99
EOF
}

refuse() {
  echo "tunnel.sh: $1" >&2
  exit 2
}

# The receiver sends each flow from a port of its own, and socat can answer to one port only. So nftables notes
# the port of each IP address's newest flow, and readdresses every answer to the port of the address that it is for.
# Offsets are in bits from the UDP header: an IP packet has its version at 64, source at 160 and destination at 192.
steer_answers() {
  nft -f - <<EOF
table ip $DEVICE {
  set flows { typeof @th,160,32 . udp sport; flags dynamic; timeout 1m; size 4096; }
  map ports { typeof @th,160,32 : udp sport; flags dynamic; size 4096; }
  chain learn {
    @th,64,4 != 4 drop comment "not IPv4: the device would refuse it, and socat would end"
    @th,160,32 . udp sport != @flows delete @ports { @th,160,32 : udp sport }
    add @ports { @th,160,32 : udp sport }
    update @flows { @th,160,32 . udp sport }
  }
  chain arriving {
    type filter hook input priority 0;
    ip daddr 127.0.0.1 udp dport $LIVE_OUT jump learn
    ip daddr 127.0.0.1 udp sport $LIVE_OUT udp dport $DISCARD drop comment "for an address that has sent nothing"
  }
  chain leaving {
    type filter hook output priority raw;
    ip saddr 127.0.0.1 udp sport $LIVE_OUT udp dport set @th,192,32 map @ports
  }
}
EOF
}

# With no IPv6 address, the device sends no router solicitations or other unrequested packets.
configure_device() {
  ip link set "$DEVICE" addrgenmode none 2>/dev/null || true
  ip address add "$NETWORK.$number/24" dev "$DEVICE"
  ip link set "$DEVICE" mtu "$MTU" up
}

# The socket is not connected, so socat keeps running while the node is not started or restarts.
# Without -b, it would cut a packet at 8,192 bytes.
start_socat() { socat -b 65535 "UDP4-DATAGRAM:$socket,rcvbuf=4194304" "TUN,tun-name=$DEVICE,iff-no-pi" & }

remove() {
  trap '' INT TERM HUP
  local socat
  socat=$(jobs -pr)
  [ -z "$socat" ] || kill "$socat" 2>/dev/null || true
  wait
  ip link delete "$DEVICE"
  if [ "$host" = rx ]; then nft delete table ip "$DEVICE"; fi
}

host=${1:-}
case $#:$host in
  *:-h | *:--help) usage && exit ;;
  1:rx) number=100 socket="127.0.0.1:$DISCARD,bind=127.0.0.1:$LIVE_OUT" ;;
  1:tx[1-9] | 1:tx[1-9][0-9]) number=${host#tx} socket="127.0.0.1:$LIVE_IN,bind=127.0.0.1" ;;
  *) refuse "expected rx, or tx1 to tx99" ;;
esac
[ "$(id -u)" -eq 0 ] || refuse "a TUN device needs root"
command -v socat >/dev/null || refuse "socat is missing: install socat"
command -v ip >/dev/null || refuse "ip is missing: install iproute2"
[ "$host" != rx ] || command -v nft >/dev/null || refuse "nft is missing: install nftables"
# Older versions take datagrams only from the port that they send to.
if [ "$host" = rx ] && [[ $(socat -V) =~ socat\ version\ 1\.([0-6]|7\.[0-3])\. ]]; then
  refuse "rx needs socat 1.7.4 or later"
fi
[ -c /dev/net/tun ] || refuse "/dev/net/tun is missing: run modprobe tun, or give the container this device"
if ip link show "$DEVICE" &>/dev/null; then
  refuse "the device $DEVICE is in the way: end the tunnel that has it, or run: ip link delete $DEVICE"
fi

ip tuntap add "$DEVICE" mode tun
trap remove EXIT
trap 'exit 0' INT TERM HUP
configure_device
if [ "$host" = rx ]; then
  # A tunnel that was killed leaves its table.
  nft delete table ip "$DEVICE" 2>/dev/null || true
  steer_answers
fi
start_socat
until [[ $(ip link show "$DEVICE") == *LOWER_UP* ]] || [ -z "$(jobs -pr)" ]; do sleep 0.05; done
[ -n "$(jobs -pr)" ] || exit 1
echo "tunnel.sh: $DEVICE is up, as $NETWORK.$number" >&2
# socat ends with status 1 when the device refuses a packet: one that is not IP, or any while the device is down.
until wait $!; do
  [ $? -eq 1 ] && ip link show "$DEVICE" >/dev/null || exit 1
  sleep 0.2
  echo "tunnel.sh: starting socat again" >&2
  start_socat
done
