package radar

import (
	"errors"
	"fmt"

	"github.com/zakradar/zakradar/zak"
)

// CFAR names a way to estimate the noise that a cell is tested against.
type CFAR string

// The estimators.
const (
	// GlobalCFAR takes one level from the whole image, and so loses next to no sensitivity.
	// It raises the level only on a row or column that is high for most of its length.
	GlobalCFAR CFAR = "global"
	// CellAveraging takes the mean of a ring of cells around each cell.
	CellAveraging CFAR = "ca"
	// OrderedStatistic takes the ring's upper quartile, which other targets in it hardly move.
	OrderedStatistic CFAR = "os"
)

const (
	minDetectorCells = 16
	maxDetections    = 4096
	maxCFARRing      = 64
	maxPFA           = 0.1
)

// DetectorConfig holds a detector's settings. Start from [DefaultDetectorConfig].
type DetectorConfig struct {
	// PFA is the probability that noise alone is reported, for each image cell.
	PFA  float64
	CFAR CFAR
	// Guard and Training set the ring of CellAveraging and OrderedStatistic: it
	// starts Guard cells away on each side, and is Training cells thick.
	Guard, Training int
	// Subtract fits and subtracts each target's point response. Without it
	// every peak above the threshold is reported, sidelobes and ghosts included.
	Subtract bool
	// Mismatch is the largest error to allow for in the point response, as a share of the
	// target's amplitude. Up to that, the threshold near a target rises with what its fit leaves over.
	Mismatch float64
	// MaxTargets bounds the detections, and so the work, for one image. The strongest are kept.
	// Zero means 256 more than twice the false alarms to expect.
	MaxTargets int
	// ClutterFiltered says that the images have passed through a [ClutterFilter].
	ClutterFiltered bool
}

// DefaultDetectorConfig returns the settings of the detector block's defaults.
func DefaultDetectorConfig() DetectorConfig {
	return DetectorConfig{PFA: 1e-6, CFAR: GlobalCFAR, Guard: 2, Training: 6, Subtract: true, Mismatch: 0.2}
}

// Validate reports whether the settings are legal, and suit images of a region.
func (c DetectorConfig) Validate(r zak.Region) error {
	errs := []error{checkPFA(c.PFA)}
	fail := func(format string, args ...any) { errs = append(errs, fmt.Errorf(format, args...)) }
	if c.CFAR != GlobalCFAR && c.CFAR != CellAveraging && c.CFAR != OrderedStatistic {
		fail("cfar %q is unknown; choose global, ca or os", c.CFAR)
	}
	if c.Guard < 0 || c.Guard > maxCFARRing || c.Training < 1 || c.Training > maxCFARRing {
		fail("guard is %d and training %d; they must be from 0 and from 1, up to the limit of %d", c.Guard, c.Training, maxCFARRing)
	} else if c.CFAR != GlobalCFAR && max(r.Delays.Len(), r.Dopplers.Len()) < 2*c.Guard+5 {
		fail("guard is %d, which leaves too few training cells in the region %v; lower it or widen the region", c.Guard, r)
	}
	if !(c.Mismatch >= 0 && c.Mismatch <= 1) {
		fail("mismatch is %g; it must be from 0 to 1", c.Mismatch)
	}
	if c.MaxTargets < 0 || c.MaxTargets > maxDetections {
		fail("the most targets is %d; it must be from 1 to the limit of %d, or 0 for the default", c.MaxTargets, maxDetections)
	}
	if r.Cells() < minDetectorCells {
		fail("the region %v has %d cells, and estimating the noise takes at least %d; widen it", r, r.Cells(), minDetectorCells)
	}
	return errors.Join(errs...)
}

func checkPFA(pfa float64) error {
	if !(pfa > 0 && pfa <= maxPFA) {
		return fmt.Errorf("pfa is %g; it must be above 0 and at most %g", pfa, maxPFA)
	}
	return nil
}
