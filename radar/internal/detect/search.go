package detect

import (
	"cmp"
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/stream"
	"github.com/zakradar/zakradar/radar/internal/response"
	"github.com/zakradar/zakradar/zak"
)

// usualTargets is the bound on targets if none is set, false alarms aside.
const usualTargets = 256

// With MaxTargets, these bound the work on one image.
const (
	maxRounds = 20
	maxSweeps = 6
	// A target takes about 20 renderings of its response, and up to 100 in a crowd. One that must be
	// synthesised costs a thousand times as much, so fewer targets are sure to be fitted.
	rendersPerTarget, synthesesPerTarget = 150, 8
)

// These are energies, in units of the noise power of a cell. Noise alone gives every fit an error of 2.
const (
	fitTolerance = 0.05 // the least that a step of a fit must explain
	redrawAbove  = 0.25 // the change in an echo that is worth subtracting anew
	sweepAbove   = 5    // the change in an echo whose sidelobes, 13 dB down, call for redrawing others
	drawFloor    = 0.02 // the weakest sidelobe or ghost that is subtracted: it raises a cell's noise by 0.1 dB
)

// component is an echo that has been found.
type component struct {
	summary
	traces    []trace // one for each look
	height    float64 // the amplitude of its peak when it was found
	trials    int     // the peaks under its mismatch that were tried in vain in this round
	learned   float64 // the misfit along delay that has been subtracted as an error of its pulse
	reach     int     // and over how many delays each side
	edge      float64 // the power that the error had in the last beat of those
	unlearned float64 // the power of the error beyond that, when peaks were last listed under a waveform with sidelobes
	allowance float64 // what it had for the errors of stronger echoes, before those were learned
	settled   bool    // in this sweep
	record    record

	target int       // in the report: the echo that leads the target which it is part of, or −1
	home   zak.Point // likewise: the lattice shift that brings it to the asked region
}

// trace is an echo in one look.
type trace struct {
	fit   response.Echo
	drawn response.Echo // what has been subtracted, which is near enough to the fit
}

// summary is what the looks say of an echo together.
type summary struct {
	cell           zak.Point
	delay, doppler float64 // in the first look
	strength       float64 // the RMS amplitude that shows in the image
	visible        float64 // the share of its energy that does
	misfit         misfit
}

// nearest returns the cell nearest to the echo's place.
func (s summary) nearest() zak.Point {
	return zak.Point{Delay: int(math.Round(s.delay)), Doppler: int(math.Round(s.doppler))}
}

// search fills echoes. Each round takes the peaks that stand out of what is left, and then refits
// all echoes, since each was first fitted among the sidelobes of those not yet found.
func (d *Detector) search() {
	d.echoes, d.full, d.fitter.budget = d.echoes[:0], false, max(d.maxTargets(), usualTargets)
	if d.lobes.Thumbtack() {
		d.fitter.budget *= rendersPerTarget
	} else {
		d.fitter.budget *= synthesesPerTarget
	}
	if d.noise.leakage = math.Inf(1); d.looks[0].Notch > 0 && !d.Imaging.Filtered && d.Model.Plane.Pulsed() {
		d.noise.leakage = d.looks[0].Delay
	}
	settledAt := 0.0
	d.patches = d.patches[:0]
	d.measure()
	for range maxRounds {
		// Sidelobes had raised the noise, so the echoes can now be fitted and subtracted more finely.
		if refine := len(d.echoes) > 0 && d.noise.level < settledAt/4; !refine {
			// Looking between cells costs most, so it waits until no cell passes by itself.
			byCells := d.subtract && d.lobes.Thumbtack() && d.noise.between > 0 && d.takePeaks(false)
			if !byCells && !d.takePeaks(d.noise.between > 0) && !d.learnPulses() || !d.subtract {
				return
			}
			if slices.Contains(d.noise.rows, true) { // perhaps only by the echoes, which are gone now
				d.measure()
			}
		}
		d.settle()
		if settledAt = d.noise.level; d.changed || d.pairs > 1 {
			d.measure()
		}
	}
}

// takePeaks makes echoes of the peaks, on the cells or between them too, strongest first. It reports whether it made any.
func (d *Detector) takePeaks(between bool) (added bool) {
	d.findPeaks(between)
	for i := 0; i < len(d.peaks); i++ {
		if d.underError(d.peaks[i]) || !d.consider(d.peaks[i]) {
			continue
		}
		// Where sidelobes are as high as a sweep's, each subtraction changes which peak is the strongest.
		if added = true; d.subtract && !d.lobes.Thumbtack() {
			d.noise.refresh()
			d.findPeaks(between)
			i = -1
		}
	}
	return added
}

func (d *Detector) maxTargets() int {
	return cmp.Or(d.MaxTargets, min(usualTargets+int(2*d.PFA*float64(len(d.noise.power))), MaxTargets))
}

// consider makes an echo of a peak, unless it has gone with another echo or may be another's mismatch.
func (d *Detector) consider(p peak) bool {
	if d.noise.now(p.index) < float64(d.noise.power[p.index])/4 {
		return false
	}
	excess := d.noise.excess(p.index)
	if excess <= 0 {
		return false
	}
	height := excess + math.Sqrt(d.noise.thresholdAt(d.Imaging.Region.Point(p.index)))
	if !d.noise.mayPass(p.index, height*height) {
		return false
	}
	if len(d.echoes) == d.maxTargets() || d.fitter.budget <= 0 {
		d.full = true
		return false
	}
	// Of the cells that a lattice makes equal, take one that was asked for.
	cell, first := d.Imaging.Region.Point(p.index), &d.looks[0]
	shift, _ := d.Model.Plane.Home(float64(cell.Delay)-first.Delay, float64(cell.Doppler)-first.Doppler, d.Asked)
	cell = zak.Point{Delay: cell.Delay + shift.Delay, Doppler: cell.Doppler + shift.Doppler}
	if emptied, ok := d.Model.Notch.Emptied(); ok && shift.Doppler != 0 && emptied.Contains(cell.Doppler) {
		return false // a copy of something static, which the notch has taken
	}
	if len(d.models) > 1 {
		cell = d.askedCopy(cell)
	}

	g := d.gather(len(d.echoes), cell, groupReach)
	doubtful := excess <= d.allowance(cell, d.echoes)
	if doubtful && !d.takeTrial(g) {
		return false
	}
	d.guess(g, cell, height)
	if !d.fit(g, true) || doubtful && excess <= d.allowanceAfter(cell, g) {
		return false
	}
	var added []component
	d.echoes, added = stream.Extend(d.echoes, 1)
	traces, _ := stream.Extend(added[0].traces[:0], len(d.looks))
	clear(traces)
	added[0] = component{traces: traces, height: height}
	if _, kept := d.commit(g); !kept {
		d.echoes = d.echoes[:len(d.echoes)-1]
		return false
	}
	d.remember(&added[0], g)
	return true
}
