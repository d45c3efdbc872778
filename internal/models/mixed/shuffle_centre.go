package mixed

import (
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// A long row drags the means, and so leaves a trace in all other residuals that no shuffle can
// reproduce. So what is shuffled are the residuals from means that weigh a subject by
//
//	w = ((Σz² + 2)/(m + 2))^(−λm/(m + n/q)),
//
// where z are its m whitened residuals. The 2 keeps a subject with few values near the
// others. As in package centre, λ leaves out noise, and the power fades as n grows, since a weighted
// mean of skewed data is biased.

// Recentre moves the whitened residuals to such means. The statistic of the data stays as it is.
func (s *Shuffler) Recentre() {
	const rounds = 3
	f, d := s.fitter, s.fitter.data
	p, q, b := d.P, d.terms(), len(f.change)
	for range rounds {
		s.designs = zeros(s.designs, len(d.patterns)*q*q)
		clear(s.change)
		share := s.realShare()
		for i, pt := range d.patternOf {
			weight := s.weight(i, share)
			for a, u := range d.row(i) {
				num.AddScaled(s.designs[(pt.index*q+a)*q:], weight*u, d.row(i))
			}
			clear(s.mean)
			addRows(s.mean, weight, s.white[i*p:][:p], s.root(pt))
			addOuter(s.change, d.row(i), s.mean)
		}
		s.spare = zeros(s.spare, b*b)
		for _, pt := range d.patterns {
			addKronecker(s.spare, s.designs[pt.index*q*q:][:q*q], f.inverse(pt), q, p)
		}
		d.leaveOutUnfitted(s.spare)
		dense.Whitener(s.spare, s.spare, b, 0)
		whiten(s.change, s.spare)
		whitenBack(s.change, s.spare)
		s.takeOffMeans()
	}
	s.squares = num.Dot(s.white, s.white)
}

// realShare returns λ: the share of the variance of Σz² that is beyond what unrelated values would give.
func (s *Shuffler) realShare() float64 {
	d := s.fitter.data
	squares, fourths := num.EvenPowers(s.white)
	mean := squares / float64(d.Values)
	noise := fourths - float64(mean*squares)
	found := 0.0
	for i, pt := range d.patternOf {
		own := s.white[i*d.P:][:d.P]
		gap := num.Dot(own, own) - float64(mean*float64(len(pt.columns)))
		found += float64(gap * gap)
	}
	if !(found > noise) {
		return 0
	}
	return 1 - noise/found
}

func (s *Shuffler) weight(i int, share float64) float64 {
	const prior = 2
	d := s.fitter.data
	own := s.white[i*d.P:][:d.P]
	count := float64(len(d.patternOf[i].columns))
	power := count / (count + float64(d.Subjects)/float64(d.terms()))
	return num.Exp(-share * power * num.Log((num.Dot(own, own)+prior)/(count+prior)))
}

// takeOffMeans takes those of change from the whitened residuals.
func (s *Shuffler) takeOffMeans() {
	d := s.fitter.data
	for i, pt := range d.patternOf {
		clear(s.mean)
		addRows(s.mean, 1, d.row(i), s.change)
		for _, j := range pt.columns {
			s.white[i*d.P+j] -= num.Dot(s.mean, s.root(pt)[j*d.P:])
		}
	}
}
