"""The result folder: its manifest, writer, reader and index. It computes no risk."""
