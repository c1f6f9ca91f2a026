"""Looking after a workspace: people, backups, erasure, packs and copies."""
