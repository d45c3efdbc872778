//go:build !linux

package memory

func unmappedRoom() (bytes int64, limited bool) { return 0, false }
