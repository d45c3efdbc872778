// Permute runs Morris's statistic at n = 25 and p = 10, so that its instructions can be counted.
//
// Usage: permute KERNEL PERMUTATIONS
package main

import (
	"fmt"
	"log"
	"os"
	"strconv"

	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/numerics/rng"
)

func main() {
	const n, p = 25, 10
	total, err := strconv.Atoi(os.Args[2])
	if err != nil {
		log.Fatal(err)
	}
	stat := &kernel.Statistic{Divisor: n, Centre: true}
	for j := range p {
		stat.Terms = append(stat.Terms, kernel.Term{J: j, K: j, Target: 1, Weight: 1})
		for k := j + 1; k < p; k++ {
			stat.Terms = append(stat.Terms, kernel.Term{J: j, K: k, Weight: 1})
		}
	}
	y, random := make([]float64, n*p), rng.NewKey("instructions").At(0, 0)
	random.Normals(y)
	_, count := kernel.New(os.Args[1], kernel.Scheme{N: n, P: p}, stat).Count(y, kernel.Request{Random: &random, Total: total})
	fmt.Println(count)
}
