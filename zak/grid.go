package zak

import "fmt"

// MaxLen is the limit on a grid's period, M·N.
const MaxLen = 1 << 26

// Grid is a delay-Doppler grid of M delay bins by N Doppler bins.
// Its sequences have period M·N.
type Grid struct {
	M int `json:"m"`
	N int `json:"n"`
}

// Len returns the period, M·N.
func (g Grid) Len() int { return g.M * g.N }

// Validate reports whether both sides are positive and the period is within MaxLen.
func (g Grid) Validate() error {
	if g.M < 1 || g.N < 1 {
		return fmt.Errorf("grid %v: m and n must be at least 1", g)
	}
	if g.M > MaxLen/g.N {
		return fmt.Errorf("grid %v is over the limit of %d samples a period", g, MaxLen)
	}
	return nil
}

func (g Grid) String() string { return fmt.Sprintf("%d×%d", g.M, g.N) }

// checkPeriod reports whether the grid is valid and n samples make one period of it.
func (g Grid) checkPeriod(n int) error {
	if err := g.Validate(); err != nil {
		return err
	}
	if n != g.Len() {
		return fmt.Errorf("got %d samples, but a period of the %v grid has %d", n, g, g.Len())
	}
	return nil
}
