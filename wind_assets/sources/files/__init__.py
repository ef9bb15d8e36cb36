"""Files on S3, SFTP, Azure, Google Cloud Storage or HTTPS, kept as copies."""
