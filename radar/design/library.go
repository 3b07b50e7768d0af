package design

import (
	"fmt"
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

// MaxWaveforms is the limit on the size of a library.
const MaxWaveforms = 256

// Library is a set of waveforms on different lattices, none of which aliases one region.
type Library struct {
	Grid   zak.Grid
	Region zak.Region
	// Pulse is the shaping after which the PAPRs were measured.
	Pulse   radar.Pulse
	Entries []Entry
}

// Entry is one waveform of a library. Its fields mean what those of a Design do.
type Entry struct {
	Waveform zak.Waveform `json:"waveform"`
	PAPR     float64      `json:"papr_db"`
	Margin   int          `json:"margin"`
}

// NewLibrary returns count waveforms that meet the needs with a PAPR of at most maxPAPR dB, which may be +Inf.
// It first keeps their cross-ambiguity as low as it can, and then ranks them as Choose does.
// If it finds too few, the error is an [*ImpossibleError].
func NewLibrary(n Needs, count int, maxPAPR float64) (Library, error) {
	return newLibrary(n, count, maxPAPR, false)
}

// NewTransmitterLibrary is [NewLibrary] for transmitters that send at the same time. Of waveforms whose cross-ambiguity
// is as low, it prefers those whose slopes lie so that a canceller leaves the fewest false targets under phase noise.
func NewTransmitterLibrary(n Needs, count int, maxPAPR float64) (Library, error) {
	return newLibrary(n, count, maxPAPR, true)
}

func newLibrary(n Needs, count int, maxPAPR float64, atOnce bool) (Library, error) {
	if count < 1 || count > MaxWaveforms {
		return Library{}, fmt.Errorf("count is %d; a library has from 1 to the limit of %d waveforms", count, MaxWaveforms)
	}
	if !(maxPAPR >= 0) {
		return Library{}, fmt.Errorf("max-papr is %g dB; a PAPR is at least 0 dB", maxPAPR)
	}
	g, err := n.searchGrid()
	if err != nil {
		return Library{}, err
	}
	pulse, _ := n.shaping()
	library := Library{Grid: g, Region: n.region(g), Pulse: pulse}
	// So few lattices may have a wider clearance that a library cannot ask for one.
	s := search{n: g.Len(), region: library.Region, clear: sizeOf(library.Region).plus(n.leastMargin()), pulse: pulse, margin: n.Margin, atOnce: atOnce}
	var found []chirp
	for _, c := range s.best(count) {
		if found = append(found, c); 2*c.slope%g.Len() != 0 {
			found = append(found, c.mirror())
		}
	}
	fit := slices.DeleteFunc(slices.Clone(found), func(c chirp) bool { return c.papr > maxPAPR })
	if len(fit) < count {
		return Library{}, tooFew(found, len(fit), count, maxPAPR)
	}
	if atOnce {
		s.leastInterfering(fit, count)
	} else {
		fit = spreadOut(fit, count, g.Len())
	}
	for _, c := range fit[:count] {
		library.Entries = append(library.Entries, Entry{c.waveform(g.Len()), c.papr, c.margin})
	}
	return library, nil
}

// spreadOut picks count of the chirps, in order, so that any two lines share as few points as it can manage.
// Two lines share gcd(difference of slopes, n) points.
func spreadOut(chirps []chirp, count, n int) []chirp {
	var picked []chirp
	for _, shared := range modular.Divisors(n) {
		picked = picked[:0]
		for _, c := range chirps {
			if !slices.ContainsFunc(picked, func(p chirp) bool { return modular.GCD(p.slope-c.slope, n) > shared }) {
				if picked = append(picked, c); len(picked) == count {
					return picked
				}
			}
		}
	}
	return picked
}

func tooFew(found []chirp, fit, count int, maxPAPR float64) error {
	e := &ImpossibleError{Cause: fmt.Sprintf("the search found %d alias-free waveforms", len(found))}
	if fit < len(found) {
		e.Cause += fmt.Sprintf(", %d of them within %g dB", fit, maxPAPR)
	}
	if fit > 0 {
		e.Remedies = append(e.Remedies, Remedy{Need: "count", From: float64(count), To: float64(fit)})
	}
	if len(found) >= count {
		paprs := make([]float64, len(found))
		for i, c := range found {
			paprs[i] = c.papr
		}
		slices.Sort(paprs)
		e.Remedies = append(e.Remedies, Remedy{Need: "max-papr", From: maxPAPR, To: math.Ceil(100*paprs[count-1]) / 100, Unit: "dB"})
	}
	return e
}

// Waveforms returns the waveforms of the entries.
func (l Library) Waveforms() []zak.Waveform {
	waveforms := make([]zak.Waveform, len(l.Entries))
	for i, e := range l.Entries {
		waveforms[i] = e.Waveform
	}
	return waveforms
}

// WorstCrossAmbiguity returns the largest cross-ambiguity of two different entries at any delay and
// Doppler, in dB below a target's own peak: a negative number, and −Inf for a single entry.
// No library does better than −10·log10(MN).
func (l Library) WorstCrossAmbiguity() (float64, error) {
	lattices, err := latticesOf(l.Grid, l.Waveforms())
	if err != nil {
		return 0, err
	}
	common := 0
	for i, a := range lattices {
		for _, b := range lattices[:i] {
			common = max(common, a.Common(b))
		}
	}
	return 10 * math.Log10(float64(common)/float64(l.Grid.Len())), nil
}

func latticesOf(g zak.Grid, waveforms []zak.Waveform) ([]zak.Lattice, error) {
	if len(waveforms) < 1 || len(waveforms) > MaxWaveforms {
		return nil, fmt.Errorf("a library has from 1 to the limit of %d waveforms, not %d", MaxWaveforms, len(waveforms))
	}
	lattices := make([]zak.Lattice, len(waveforms))
	for i, w := range waveforms {
		var err error
		if lattices[i], err = w.Lattice(g); err != nil {
			return nil, fmt.Errorf("waveform %d: %w", i, err)
		}
	}
	return lattices, nil
}
