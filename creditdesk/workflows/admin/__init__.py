"""Looking after a workspace: users, backups, erasure, packs and copies."""
