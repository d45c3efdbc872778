package structure

import (
	"math"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// Signs is the option that fixes the signs of eigenvectors, which Morris leaves open.
var Signs = setting.Spec{
	Name:    "signs",
	Kind:    setting.Word,
	Default: "first",
	Choices: []string{"first", "last", "random", "tridiagonal"},
	Doc:     "how eigenvector signs are fixed, for serial and independence",
}

// Whitener computes XVΛ^(−1/2) from the eigenpairs of a block-diagonal matrix (section 5.3).
type Whitener struct {
	p      int
	signs  string
	blocks []*num.Eigen
	part   []float64
	dense  dense.Workspace
	rows   []float64 // of (VΛ^(−1/2))ᵀ
}

// NewWhitener returns a whitener for matrices with the given diagonal blocks, and a value of Signs.
func NewWhitener(blocks []int, signs string) *Whitener {
	w := &Whitener{signs: signs}
	for _, size := range blocks {
		w.p += size
		w.blocks = append(w.blocks, num.NewEigen(size))
	}
	w.part = make([]float64, w.p*w.p)
	w.rows = make([]float64, w.p*w.p)
	return w
}

// Whiten sets y from the n×p data x and the matrix a. It reports false unless
// every eigenvalue is above floor times the largest of its block.
func (w *Whitener) Whiten(y, x, a []float64, floor float64, random *rng.Stream) bool {
	p, first := w.p, 0
	for _, eigen := range w.blocks {
		size := len(eigen.Values)
		for j := range size {
			copy(w.part[j*size:(j+1)*size], a[(first+j)*p+first:])
		}
		if !eigen.Decompose(w.part) || !(eigen.Values[size-1] > floor*eigen.Values[0]) {
			return false
		}
		for k, value := range eigen.Values {
			row := w.rows[(first+k)*p+first:][:size]
			copy(row, eigen.Vectors[k*size:])
			dense.Scale(row, w.sign(row, random)/math.Sqrt(value))
		}
		first += size
	}
	w.dense.Project(y, x, w.rows, len(x)/p, p, p)
	return true
}

func (w *Whitener) sign(v []float64, random *rng.Stream) float64 {
	switch w.signs {
	case "tridiagonal":
		return 1 // num.Eigen's own rule
	case "random":
		return float64(2*random.IntN(2) - 1)
	}
	for i, x := range v {
		if w.signs == "last" {
			x = v[len(v)-1-i]
		}
		if math.Abs(x) > 1e-9 {
			return math.Copysign(1, x)
		}
	}
	return 1
}
