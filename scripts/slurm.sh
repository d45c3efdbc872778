#!/bin/sh
# Starts or stops a one-node Slurm on the loopback address, for tests. It needs
# root, and Debian's slurmctld, slurmd, slurm-client and munge.
# Usage: scripts/slurm.sh start DIR PORT   then export SLURM_CONF=DIR/slurm.conf
#        scripts/slurm.sh stop DIR
set -eu
dir=$2
export SLURM_CONF="$dir/slurm.conf"

if [ "$1" = stop ]; then
	scancel --user=root 2>/dev/null || true
	for daemon in slurmd slurmctld munged; do
		[ ! -f "$dir/$daemon.pid" ] || kill "$(cat "$dir/$daemon.pid")" 2>/dev/null || true
	done
	sleep 2
	exit 0
fi

host=$(hostname -s)
mkdir -p "$dir/state" "$dir/spool"
(umask 077 && head -c 128 /dev/urandom >"$dir/munge.key")
munged --force --key-file="$dir/munge.key" --socket="$dir/munge.socket" --pid-file="$dir/munged.pid" \
	--log-file="$dir/munged.log" --seed-file="$dir/munged.seed"
cat >"$SLURM_CONF" <<CONF
ClusterName=covlab
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$3
SlurmdPort=$(($3 + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$dir/munge.socket,cred_expire=5
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MaxArraySize=21
ReturnToService=2
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
SlurmctldLogFile=$dir/slurmctld.log
SlurmdLogFile=$dir/slurmd.log
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 State=UNKNOWN
PartitionName=test Nodes=$host Default=YES State=UP
CONF
slurmctld
slurmd
for _ in $(seq 60); do
	[ "$(sinfo --noheader --format=%t 2>/dev/null)" != idle ] || exit 0
	sleep 0.5
done
echo "Slurm did not start:" >&2
tail -n 20 "$dir"/*.log >&2
exit 1
