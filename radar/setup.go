package radar

import (
	"fmt"
	"math"

	"github.com/zakradar/zakradar/zak"
)

// SpeedOfLight is c, in metres per second.
const SpeedOfLight = 299_792_458.0

// Setup gives a grid its physical scale. A conversion that needs a carrier or
// bandwidth which is zero has no finite, meaningful result.
type Setup struct {
	Grid      zak.Grid
	Carrier   float64 // Hz
	Bandwidth float64 // Hz: delay bins a second
}

// Validate reports whether the grid is legal and both frequencies are positive.
func (s Setup) Validate() error {
	if !positive(s.Carrier) {
		return fmt.Errorf("carrier is %g Hz; it must be above 0", s.Carrier)
	}
	if !positive(s.Bandwidth) {
		return fmt.Errorf("bandwidth is %g Hz; it must be above 0", s.Bandwidth)
	}
	return s.Grid.Validate()
}

// Period returns the length of one period in seconds. A Doppler bin is its inverse.
func (s Setup) Period() float64 { return float64(s.Grid.Len()) / s.Bandwidth }

// Wavelength returns the carrier's wavelength in metres.
func (s Setup) Wavelength() float64 { return SpeedOfLight / s.Carrier }

// Range returns the range in metres of a delay in bins.
func (s Setup) Range(delayBin float64) float64 {
	return delayBin * SpeedOfLight / (2 * s.Bandwidth)
}

// Velocity returns the range rate in metres per second of a Doppler shift in bins.
func (s Setup) Velocity(dopplerBin float64) float64 {
	return (0 - dopplerBin) * s.Wavelength() / (2 * s.Period()) // 0 − x is never −0
}

// DelayBin is the inverse of [Setup.Range].
func (s Setup) DelayBin(metres float64) float64 {
	return metres * 2 * s.Bandwidth / SpeedOfLight
}

// DopplerBin is the inverse of [Setup.Velocity].
func (s Setup) DopplerBin(velocity float64) float64 {
	return (0 - velocity) * 2 * s.Period() / s.Wavelength()
}

// positive reports whether x is finite and above zero.
func positive(x float64) bool { return x > 0 && !math.IsInf(x, 1) }
