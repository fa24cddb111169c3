"""Tell a network file system from a local disk.

SQLite's write-ahead log needs memory that all its users share, which a network cannot give.
"""

import os
from pathlib import Path

import psutil

_NETWORK_KINDS = frozenset(
    {"nfs", "nfs4", "cifs", "smb3", "smbfs", "afpfs", "afs", "webdav", "sshfs", "rclone", "9p"}
    | {"lustre", "gpfs", "beegfs", "ceph", "ceph-fuse", "glusterfs", "panfs", "wekafs", "pvfs2"}
    | {"gfs2", "ocfs2", "dvs", "daos", "juicefs", "virtiofs"}
)


def network_file_system(path: Path) -> str | None:
    """Return the kind of network file system that holds `path`, or None for a local disk."""
    real = Path(os.path.realpath(path))
    if real.drive.startswith("\\\\"):  # a Windows share
        return "smb"
    mounts = [m for m in psutil.disk_partitions(all=True) if real.is_relative_to(m.mountpoint)]
    if not mounts:
        return None
    # A later mount on the same folder hides the earlier, as NFS does its automounter.
    mount = max(reversed(mounts), key=lambda each: len(each.mountpoint))
    kind = mount.fstype.lower().removeprefix("fuse.")
    return kind if kind in _NETWORK_KINDS or "remote" in mount.opts.split(",") else None
