#!/usr/bin/env bash
# A throw-away one-node SLURM on loopback, without systemd or slurmdbd.
# Needs Debian's slurmctld, slurmd, slurm-client and munge.
#   local-slurm.sh start DIR && . DIR/env.sh
#   local-slurm.sh stop DIR
# Optional: CPUS and MEM_MB (either may exceed the machine's), CONTROLLER_PORT, NODE_PORT.
set -euo pipefail
[[ $# == 2 && $1 =~ ^(start|stop)$ ]] || { echo "usage: $0 start|stop DIR" >&2; exit 2; }
dir=$(realpath -m "$2")
export SLURM_CONF=$dir/slurm.conf PATH=$PATH:/usr/sbin

fail() {
    echo "$*" >&2
    exit 1
}

# Print the id of daemon $1, provided that it is alive and belongs to this DIR.
pid_of() {
    local pid
    pid=$(cat "$dir/$1.pid" 2>/dev/null) && belongs "$pid" && echo "$pid"
}

belongs() {
    grep -qaF "$dir/" "/proc/$1/cmdline" 2>/dev/null
}

configure() {
    local address host user
    host=$(hostname -s)
    user=$(id -un)
    # With No*InAddrAny, the daemons listen on whatever the host name resolves to.
    address=$(getent ahostsv4 "$(hostname)" | awk '{print $1}' | sort -u)
    [[ $address =~ ^127\.[0-9.]+$ ]] || fail "the host name must resolve to one loopback address"
    mkdir -p "$dir"/{state,spool,bin}
    (umask 077 && head -c 128 /dev/urandom >"$dir/munge.key")
    cat >"$SLURM_CONF" <<CONF
ClusterName=local
SlurmctldHost=$host($address)
SlurmctldPort=${CONTROLLER_PORT:-16817}
SlurmdPort=${NODE_PORT:-16818}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$user
SlurmdUser=$user
AuthType=auth/munge
AuthInfo=socket=$dir/munge.sock
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
SlurmctldLogFile=$dir/slurmctld.log
SlurmdLogFile=$dir/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
MinJobAge=3600
KillWait=5
ReturnToService=2
NodeName=$host NodeAddr=$address CPUs=${CPUS:-$(nproc)} RealMemory=${MEM_MB:-32000}
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
PartitionName=other Nodes=ALL MaxTime=INFINITE State=UP
CONF
    # Snakemake's jobstep plugin drops SLURM_CONF before it calls srun.
    printf '#!/bin/sh\nSLURM_CONF="%s" exec "%s" "$@"\n' "$SLURM_CONF" "$(command -v srun)" \
        >"$dir/bin/srun"
    chmod +x "$dir/bin/srun"
    printf 'export SLURM_CONF="%s" PATH="%s:$PATH"\n' "$SLURM_CONF" "$dir/bin" >"$dir/env.sh"
}

stop() {
    local daemon pid
    if pid_of slurmctld >/dev/null; then
        scancel --user="$(id -un)" || true
        for _ in {1..20}; do
            [[ -z $(squeue --noheader) ]] && break
            sleep 1
        done
    fi
    for daemon in slurmd slurmctld munged; do
        pid=$(pid_of $daemon) || continue
        kill "$pid"
        for _ in {1..100}; do
            belongs "$pid" || continue 2
            sleep 0.2
        done
        fail "$daemon ($pid) did not stop"
    done
}

start() {
    local program
    for program in munged slurmctld slurmd sbatch; do
        command -v $program >/dev/null ||
            fail "$program is missing: apt-get install slurmctld slurmd slurm-client munge"
    done
    if pid_of munged >/dev/null; then fail "already running in $dir"; fi
    configure
    trap stop EXIT
    munged --socket="$dir/munge.sock" --key-file="$dir/munge.key" --pid-file="$dir/munged.pid" \
        --log-file="$dir/munged.log" --seed-file="$dir/munged.seed"
    slurmctld -c -f "$SLURM_CONF"
    slurmd -c -f "$SLURM_CONF"
    for _ in {1..120}; do
        if [[ $(sinfo --noheader --partition=main --format=%T) == idle ]]; then
            trap - EXIT
            echo "ready: . $dir/env.sh"
            return
        fi
        sleep 0.5
    done
    tail -n 20 "$dir"/*.log >&2
    fail "the node did not become idle"
}

"$1"
