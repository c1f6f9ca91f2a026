"""Running a workspace: people, connections, packs, backups and erasure."""
