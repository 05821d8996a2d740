# shellcheck shell=bash
# The commands `ip up` and `ip down` of namespaces.sh, which includes this file. Each host runs one node of the
# emulator, and one end of tunnel.sh beside it.

readonly CSA=$SCRIPTS/../dist/src/cli/main.js
# For each process of the link: NAME.pid, and its standard output and error in NAME.out and NAME.log.
readonly STATE=/run/csa-testbed/$TESTBED
readonly WAIT_TENTHS=600

# Process ids are reused, so a process is identified by its id and its start time.
# This prints nothing for a process that has ended, including a zombie.
start_time() { sed 's/.*) //' "/proc/$1/stat" 2>/dev/null | awk '$1 != "Z" { print $20 }' || true; }

# `launch NAME HOST COMMAND...` starts the command in a new session, so that the terminal's signals miss it.
launch() {
  setsid ip netns exec "$TESTBED-$2" "${@:3}" </dev/null >"$STATE/$1.out" 2>"$STATE/$1.log" &
  echo "$! $(start_time $!)" >"$STATE/$1.pid"
}

is_running() {
  local pid started
  [ -f "$STATE/$1.pid" ] && read -r pid started <"$STATE/$1.pid" || return 1
  [ -n "$started" ] && [ "$(start_time "$pid")" = "$started" ]
}

signal() { ! is_running "$2" || kill "-$1" "$(cut -d' ' -f1 "$STATE/$2.pid")" 2>/dev/null || true; }

stop() {
  local name tenths=0
  for name; do signal TERM "$name"; done
  for name; do
    while is_running "$name" && ((tenths++ < WAIT_TENTHS)); do sleep 0.1; done
    signal KILL "$name"
  done
}

# `await NAME PATTERN` waits for a line in a process's log, and shows the log if the line does not come.
await() {
  local tenths=0
  until grep -qs "$2" "$STATE/$1.log"; do
    if ! is_running "$1" || ((tenths++ >= WAIT_TENTHS)); then
      cat "$STATE/$1.log" >&2
      refuse "the IP link is not up, as its $1 did not start"
    fi
    sleep 0.1
  done
}

remove_link() {
  [ -d "$STATE" ] || return 0
  local names
  mapfile -t names < <(find "$STATE" -name '*.pid' -printf '%f\n' | sed 's/\.pid$//')
  stop receiver
  stop "${names[@]}"
  rm -r "$STATE"
}

ip_up() {
  local argument host transmitters
  for argument; do
    case ${argument%%=*} in
      --listen | --live-out | --transmitters | --log | --key-file) refuse "ip up does not take ${argument%%=*}" ;;
    esac
  done
  command -v socat >/dev/null || refuse "socat is missing: install socat"
  command -v node >/dev/null || refuse "node is not on the PATH: under sudo, pass it with sudo env PATH=\"\$PATH\""
  [ -f "$CSA" ] || refuse "csa is not built: run npm install"
  [ ! -d "$STATE" ] || refuse "the IP link of the testbed $TESTBED is up already"
  mapfile -t transmitters < <(hosts | grep -vx rx)
  mkdir -p "$STATE"
  # If a step fails, remove what was already created.
  trap remove_link EXIT
  # Override the `frames` of a scenario file, so that the link stays up. The user's own --frames overrides this.
  launch receiver rx node "$CSA" receiver --frames unlimited "$@" --listen 10.47.0.100:4747 --live-out 5002 --transmitters "${#transmitters[@]}"
  for host in rx "${transmitters[@]}"; do launch "tunnel-$host" "$host" "$SCRIPTS/tunnel.sh" "$host"; done
  await receiver "listening on"
  for host in "${transmitters[@]}"; do
    launch "transmitter-$host" "$host" node "$CSA" transmitter --receiver 10.47.0.100:4747 --name "$host" --live-in 5001
  done
  for host in rx "${transmitters[@]}"; do await "tunnel-$host" "is up"; done
  for host in "${transmitters[@]}"; do await receiver "\b$host joined from"; done
  trap - EXIT
  echo "rx is 10.48.0.100 through the emulator. The logs are in $STATE." >&2
}

ip_down() {
  [ -d "$STATE" ] || refuse "the IP link of the testbed $TESTBED is not up"
  trap remove_link EXIT
  if ! is_running receiver; then
    echo "namespaces.sh: the receiver had ended already; its log ends with:" >&2
    tail -n 5 "$STATE/receiver.log" >&2
  fi
  stop receiver
  cat "$STATE/receiver.out"
}
