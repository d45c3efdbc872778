package mixed

import (
	"slices"

	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// Shuffler tests a structure by its score statistic, against shuffles of the residuals. Each goroutine needs its own.
//
//  1. Each subject's residuals are whitened by the symmetric root for its own columns.
//  2. They are shuffled among those columns, and their signs flipped.
//  3. The means are taken off again, by least squares, and the sum of squares is brought back to N − b.
//
// shuffle_centre.go and shuffle_shift.go allow for heavy and for light tails.
type Shuffler struct {
	score
	fitter *Fitter

	roots    []float64 // the whitening matrix of each pattern
	white    []float64 // each subject's whitened residuals, at its own columns
	shuffled []float64
	squares  float64 // their sum

	pulled             []float64 // each subject's Kr
	change, mean, sums []float64
	designs            []float64 // each pattern's weighted U
	reaches            []reach
	tangents           map[int]*structure.Tangent // by their order
}

// At readies the test at a fitter's last fit, which must be by REML.
func (s *Shuffler) At(f *Fitter) error {
	s.fitter = f
	d := f.data
	s.roots = zeros(s.roots, len(f.inverses))
	for _, pt := range d.patterns {
		if err := s.setRoot(pt); err != nil {
			return err
		}
	}
	s.white = zeros(s.white, len(d.residuals))
	s.shuffled = zeros(s.shuffled, len(d.residuals))
	s.pulled = zeros(s.pulled, len(d.residuals))
	s.change = zeros(s.change, len(f.change))
	s.mean = zeros(s.mean, d.P)
	s.sums = zeros(s.sums, d.P*d.P)
	for i, pt := range d.patternOf {
		f.residualsOf(s.mean, i)
		for _, j := range pt.columns {
			s.white[i*d.P+j] = num.Dot(s.mean, s.root(pt)[j*d.P:])
		}
	}
	s.squares = num.Dot(s.white, s.white)
	return s.score.at(f)
}

func (s *Shuffler) root(pt *pattern) []float64 {
	size := len(s.fitter.sigma)
	return s.roots[pt.index*size:][:size]
}

func (s *Shuffler) setRoot(pt *pattern) error {
	p, order := s.fitter.data.P, len(pt.columns)
	if order == 0 {
		return nil
	}
	if s.tangents == nil {
		s.tangents = map[int]*structure.Tangent{}
	}
	if s.tangents[order] == nil {
		s.tangents[order] = structure.NewTangent(order)
	}
	own := num.Fill(s.fitter.matrix[:order*order], order, func(i, j int) float64 {
		return s.fitter.sigma[pt.columns[i]*p+pt.columns[j]]
	})
	tangent := s.tangents[order]
	if err := tangent.Whiten(own); err != nil {
		return err
	}
	for at, v := range tangent.W {
		s.root(pt)[pt.columns[at/order]*p+pt.columns[at%order]] = v
	}
	return nil
}

// Observed returns the statistic of the data.
func (s *Shuffler) Observed() float64 { return s.statistic(s.white) }

// Draw returns that of a random shuffle.
func (s *Shuffler) Draw(random *rng.Stream) float64 {
	d := s.fitter.data
	for i, pt := range d.patternOf {
		from, to := s.white[i*d.P:][:d.P], s.shuffled[i*d.P:][:d.P]
		for at, j := range pt.columns {
			draw := random.IntN(2 * (at + 1))
			other := pt.columns[draw/2]
			to[j] = to[other]
			to[other] = from[j] * float64(1-2*(draw%2))
		}
	}
	return s.statistic(s.shuffled)
}

// statistic takes the means off whitened values, and returns T.
func (s *Shuffler) statistic(white []float64) float64 {
	f, d := s.fitter, s.fitter.data
	p := d.P
	clear(s.pulled)
	clear(s.change)
	for i, pt := range d.patternOf {
		own := s.pulled[i*p:][:p]
		addRows(own, 1, white[i*p:][:p], s.root(pt))
		addOuter(s.change, d.row(i), own)
	}
	whiten(s.change, f.whitener)
	left := s.squares - num.Dot(s.change, s.change)
	whitenBack(s.change, f.whitener)

	clear(s.sums)
	for i, pt := range d.patternOf {
		own := s.pulled[i*p:][:p]
		clear(s.mean)
		addRows(s.mean, 1, d.row(i), s.change)
		addRows(own, -1, s.mean, f.inverse(pt))
		for _, j := range pt.columns {
			num.AddScaled(s.sums[j*p:], own[j], own[:j+1])
		}
	}
	return s.of(s.sums, float64(d.Values-d.Means)/left, p)
}

// Scale returns the whitened residuals' mean square on N − b degrees of freedom, which is about 1 if Σ is as
// fitted. lengths gets the mean square of each subject that has values.
func (s *Shuffler) Scale(lengths []float64) (scale float64, _ []float64) {
	d := s.fitter.data
	i := 0
	for row := range slices.Chunk(s.white, d.P) {
		if count := len(d.patternOf[i].columns); count > 0 {
			lengths = append(lengths, num.Dot(row, row)/float64(count))
		}
		i++
	}
	return s.squares / float64(d.Values-d.Means), lengths
}
