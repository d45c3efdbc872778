package memory

import (
	"fmt"
	"math"
	"os"

	"golang.org/x/sys/unix"
)

// unmappedRoom returns the bytes that ulimit -v and ulimit -d still let this process map.
func unmappedRoom() (bytes int64, limited bool) {
	statm, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		return 0, false
	}
	var size, data, other int64 // in pages
	if _, err := fmt.Sscan(string(statm), &size, &other, &other, &other, &other, &data); err != nil {
		return 0, false
	}
	bytes = math.MaxInt64
	for resource, pages := range map[int]int64{unix.RLIMIT_AS: size, unix.RLIMIT_DATA: data} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) == nil && limit.Cur < math.MaxInt64 {
			bytes = min(bytes, int64(limit.Cur)-pages*int64(os.Getpagesize()))
			limited = true
		}
	}
	return bytes, limited
}
