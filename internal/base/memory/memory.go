package memory

import (
	"fmt"
	"math"
	"runtime"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// Large is the number of values from which a sample's buffers are worth counting and freeing.
const Large = 1 << 18

// Room returns the bytes that this process can add to what it holds: the least
// that the machine, a container or batch job, and ulimit allow.
func Room() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	room := int64(math.MaxInt64)
	for _, limit := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup} {
		if bytes, err := limit(); err == nil && bytes < math.MaxInt64 {
			room = min(room, int64(bytes)-int64(stats.Sys-stats.HeapIdle))
		}
	}
	if unmapped, limited := unmappedRoom(); limited {
		room = min(room, unmapped+int64(stats.HeapIdle))
	}
	// Go maps its heap in steps of 64 MB, and the checkpoint and the reports need some too.
	const reserve = 128 << 20
	return max(0, room-reserve)
}

// Megabytes words a number of bytes.
func Megabytes(bytes int64) string { return fmt.Sprintf("%.0f MB", float64(bytes)/1e6) }
