#!/usr/bin/env bash
# A testbed of several hosts on one Linux machine, from network namespaces. docs/how-to/carry-ip.md shows its use.
# Every link and rule lives inside the namespaces, so the machine's own network is never changed.
set -euo pipefail

readonly TESTBED=${CSA_TESTBED:-csa}
readonly MAX_TRANSMITTERS=64
# The alias of the loopback link in each of our namespaces. Namespaces without it are never touched.
readonly MARK="csa-testbed:$TESTBED"
SCRIPTS=$(dirname "$(readlink -f "$0")")

usage() {
  cat <<EOF
Usage: namespaces.sh COMMAND

  up [COUNT]            make the hosts rx and tx1 to txCOUNT (3), on one link
  exec HOST COMMAND...  run a command on a host
  loss PERCENT          drop this share of the UDP datagrams, in both directions
  partition [HOST...]   cut these transmitters (all) off from the receiver
  heal                  end every partition
  status                list the hosts, and the packets that each has dropped
  ip up [ARGUMENT...]   link each transmitter's host to rx through the emulator;
                        the arguments are a scenario and flags for csa receiver
  ip down               remove that link, and print the receiver's result
  down                  remove the hosts

rx is 10.47.0.100 and fd47::100, and txN is 10.47.0.N and fd47::N.
Through the emulator, rx is 10.48.0.100 and txN is 10.48.0.N.
CSA_TESTBED names the testbed (csa), so that several can stand side by side.
EOF
}

refuse() {
  echo "namespaces.sh: $1" >&2
  exit 2
}

number_of() { if [ "$1" = rx ]; then echo 100; else echo "${1#tx}"; fi; }
on() { ip netns exec "$TESTBED-$1" "${@:2}"; }
is_ours() { [ "$(on "$1" cat /sys/class/net/lo/ifalias 2>/dev/null)" = "$MARK" ]; }
namespaces() { ip netns list | cut -d' ' -f1; }

hosts() {
  local host
  for host in $(namespaces | sed -En "s/^$TESTBED-(rx|tx[0-9]+)\$/\1/p" | sort -V); do
    if is_ours "$host"; then echo "$host"; fi
  done
}

need_testbed() { is_ours rx || refuse "the testbed $TESTBED is not up"; }
need_host() { is_ours "$1" || refuse "the testbed $TESTBED has no host $(printf %q "$1")"; }

# Packets are dropped on input. A drop on output would return an error to the sender, unlike real loss.
add_host() {
  ip netns add "$TESTBED-$1"
  on "$1" ip link set lo up alias "$MARK"
  on "$1" nft -f - <<EOF
table inet csa {
  counter lost {}
  counter cut {}
  chain partition { type filter hook input priority 0; }
  chain loss { type filter hook input priority 1; }
}
EOF
}

bring_up() {
  on "$1" ip -batch - <<EOF
address add 10.47.0.$(number_of "$1")/24 dev eth0
address add fd47::$(number_of "$1")/64 dev eth0 nodad
link set eth0 up
EOF
}

up() {
  local count=${1:-3} host taken
  if ! [[ $count =~ ^[1-9][0-9]?$ ]] || ((count > MAX_TRANSMITTERS)); then
    refuse "up takes 1 to $MAX_TRANSMITTERS transmitters"
  fi
  is_ours rx && refuse "the testbed $TESTBED is up already"
  taken=$(namespaces | grep -Ex "$TESTBED-(rx|tx[0-9]+)" | head -n 1 || true)
  [ -z "$taken" ] || refuse "the namespace $taken is in the way: set CSA_TESTBED to another name"
  # If a step fails, remove what was already created.
  trap down EXIT
  add_host rx
  on rx ip link add eth0 type bridge
  bring_up rx
  for host in $(seq -f 'tx%g' "$count"); do
    add_host "$host"
    on rx ip link add "$host" up master eth0 type veth peer name eth0 netns "$TESTBED-$host"
    bring_up "$host"
  done
  trap - EXIT
}

loss() {
  local percent=${1%\%} share host
  [[ $percent =~ ^(100|[0-9]{1,2}(\.[0-9]{1,4})?)$ ]] || refuse "loss takes a percentage from 0 to 100, such as 5 or 0.5"
  share=$(LC_ALL=C awk -v percent="$percent" 'BEGIN { printf "%.0f", percent * 10000 }')
  for host in $(hosts); do
    {
      echo "flush chain inet csa loss"
      ((share == 0)) ||
        echo "add rule inet csa loss iifname eth0 meta l4proto udp numgen random mod 1000000 <= $((share - 1)) counter name lost drop"
    } | on "$host" nft -f -
  done
}

# `deafen HOST OTHER`: HOST no longer hears OTHER.
deafen() {
  on "$1" nft -f - <<EOF
add rule inet csa partition ip saddr 10.47.0.$(number_of "$2") counter name cut drop
add rule inet csa partition ip6 saddr fd47::$(number_of "$2") meta l4proto != icmpv6 counter name cut drop
EOF
}

partition() {
  local chosen=("$@") host
  (($#)) || mapfile -t chosen < <(hosts | grep -vx rx)
  for host in "${chosen[@]}"; do
    need_host "$host"
    [ "$host" != rx ] || refuse "partition takes transmitters: name none to cut off all"
  done
  for host in "${chosen[@]}"; do
    deafen rx "$host"
    deafen "$host" rx
  done
}

heal() {
  local host
  for host in $(hosts); do on "$host" nft flush chain inet csa partition; done
}

dropped() { on "$1" nft list counter inet csa "$2" | awk '$1 == "packets" { print $2 }'; }

status() {
  local row='%-5s %-12s %-10s %8s %8s\n' host number
  printf "$row" host IPv4 IPv6 lost cut
  for host in $(hosts); do
    number=$(number_of "$host")
    printf "$row" "$host" "10.47.0.$number" "fd47::$number" "$(dropped "$host" lost)" "$(dropped "$host" cut)"
  done
}

# shellcheck source=ip-link.sh
source "$SCRIPTS/ip-link.sh"

down() {
  local host pids
  remove_link
  for host in $(hosts); do
    pids=$(ip netns pids "$TESTBED-$host" | xargs)
    [ -z "$pids" ] || echo "namespaces.sh: still running on $host, now without a network: $pids" >&2
    ip netns delete "$TESTBED-$host"
  done
}

command=${1:-}
case $command:$# in
  -h:* | --help:* | help:*) usage && exit ;;
  up:[12] | loss:2 | partition:* | heal:1 | status:1 | down:1) ;;
  ip:*) [[ ${2:-} == up || "${*:2}" == down ]] || refuse "ip takes up [ARGUMENT...], or down" ;;
  exec:*) (($# > 2)) || refuse "exec takes a host and a command" ;;
  *) refuse "expected up [COUNT], exec HOST COMMAND..., loss PERCENT, partition [HOST...], heal, status, ip up, ip down or down" ;;
esac
shift
[[ $TESTBED =~ ^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$ ]] || refuse "CSA_TESTBED takes up to 64 letters, digits, - and _"
[ "$(id -u)" -eq 0 ] || refuse "network namespaces need root"
command -v ip >/dev/null || refuse "ip is missing: install iproute2"
command -v nft >/dev/null || refuse "nft is missing: install nftables"

case $command in
  up | down) "$command" "$@" ;;
  ip) need_testbed; "ip_$1" "${@:2}" ;;
  # The command replaces this process, so that a signal reaches it.
  exec) need_host "$1" && exec ip netns exec "$TESTBED-$1" "${@:2}" ;;
  *) need_testbed; "$command" "$@" ;;
esac
