#!/bin/busybox sh
# shellcheck shell=dash
# The first process of the Linux guest. /config sets LIMIT (MiB, or 0) and MGLRU (y or n), and
# /runs calls `run` for each workload. Lines that begin with @ are for linux.py.
echo @init
/bin/busybox --install -s /bin
export PATH=/bin
set -e
# shellcheck source=/dev/null
. /config
mkdir -p /proc /sys /dev /data
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs dev /dev
mount -t cgroup2 cgroup /sys/fs/cgroup
stty -echo
for module in /modules/*; do insmod "$module"; done
until swap=$(findfs LABEL=swap) && data=$(findfs LABEL=data); do
    sleep 0.1
done 2>/dev/null
mount -t ext2 -o noatime "$data" /data
cd /data
echo "$MGLRU" >/sys/kernel/mm/lru_gen/enabled
[ "$LIMIT" = 0 ] || echo +memory >/sys/fs/cgroup/cgroup.subtree_control

# Waits until the host has read its counters.
checkpoint() {
    echo @checkpoint
    read -r _
}

# Each run starts with empty caches, empty swap and a new cgroup.
run() {
    group=/sys/fs/cgroup/run
    mkdir $group
    swapon "$swap"
    [ "$LIMIT" = 0 ] || echo "${LIMIT}M" >$group/memory.max
    sync
    echo 3 >/proc/sys/vm/drop_caches
    checkpoint
    (echo 0 >$group/cgroup.procs && exec "$@" </dev/null) >/output 2>&1
    echo "@output $(cat /output)"
    checkpoint
    swapoff "$swap"
    rmdir $group
}

# shellcheck source=/dev/null
. /runs
poweroff -f
