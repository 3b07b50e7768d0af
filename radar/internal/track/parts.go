package track

import (
	"cmp"
	"math"
	"slices"
)

// Micro-Doppler: limbs and blades give detections of their own, at their body's range and at
// other velocities. Each starts a track like any other, but hits on a part do not count toward confirming it.
const (
	// fastestWalker is the speed in m/s above which nothing is taken to have limbs.
	fastestWalker = 5
	// step is the time in seconds in which a limb goes from rest to twice its body's speed.
	// What holds its velocity for that long, to within holding bins beyond its errors, is no limb. Where limbs have
	// been seen it must also hold it for some frames, since one long frame in four finds a limb where the last had one.
	step          = 0.5
	holding       = 0.1
	holdingFrames = 6
	// mainLobe is the width in Doppler bins within which a smeared echo is fitted as several.
	mainLobe = 2
	// crowd is the number of echoes at one range, beside the strongest and any limbs, that
	// marks a rotor. Each rotor gives dozens of lines, and separate targets seldom line up so.
	crowd = 4
	// deviations is how far a detection's error is taken to reach.
	deviations = 3
)

// body is what grouping knows of a track.
type body struct {
	part, hosts bool // whether it is taken for a part of another in this frame, and another for a part of it
	// Each has a bit for each frame, the latest lowest, set if the track had parts: limbs that did not hold their velocity, or rotors.
	limbs, rotors uint64
	// It has been seen near the Doppler heldAt for some periods, and some frames in a row.
	held, heldAt float64
	heldFrames   int
	slack        float64 // how far its last detection may lie from the truth, in bins
}

func (b *body) extended() bool { return b.hosts || b.limbs|b.rotors != 0 }

// group marks the tracks that are parts of others.
func (t *Tracker) group(periods float64) {
	if t.config.Extent == 0 || t.scale == (Scale{}) {
		return
	}
	t.members = t.members[:0]
	for i := range t.tracks {
		tr := &t.tracks[i]
		_, variance := t.models.Measurement.Measure(tr.Detection, false)
		tr.part, tr.hosts = false, false
		tr.limbs, tr.rotors, tr.slack = tr.limbs<<1, tr.rotors<<1, deviations*math.Sqrt(variance[0])
		tr.held, tr.heldFrames = tr.held+periods, tr.heldFrames+1
		if tr.Hits == 1 || tr.Misses > 0 || math.Abs(tr.Doppler-tr.heldAt) > holding+tr.slack {
			tr.held, tr.heldFrames, tr.heldAt = 0, 0, tr.Doppler
		}
		t.members = append(t.members, tr)
	}
	// A track can be a part only of one before it: a confirmed one, or a stronger one.
	slices.SortStableFunc(t.members, func(a, b *track) int {
		return cmp.Or(cmp.Compare(min(b.ID, 1), min(a.ID, 1)), cmp.Compare(b.level, a.level))
	})
	// Limbs go first, so that a second walker counts as one echo of a crowd.
	for i, host := range t.members {
		for _, tr := range t.members[i+1:] {
			if !t.within(host, tr) || !t.paces(host, tr) {
				continue
			}
			if tr.heldFrames < tr.Hits-1 || tr.Misses > 0 {
				host.limbs |= 1
			}
			if tr.part = tr.held < step*t.scale.Second || host.limbs != 0 && tr.heldFrames < holdingFrames; !tr.part {
				tr.history |= 2<<min(tr.heldFrames, MaxWindow-1) - 1 // Its earlier hits were its own, after all.
			} else { // It may have had the body's echo, until it followed a limb.
				host.history |= tr.history &^ 1
			}
			host.hosts = host.hosts || tr.part
		}
	}
	for i, host := range t.members {
		others := 0
		for _, tr := range t.members[i+1:] {
			if t.within(host, tr) {
				others++
			}
		}
		if others >= crowd {
			host.rotors |= 1
		}
		for _, tr := range t.members[i+1:] {
			tr.part = tr.part || host.rotors != 0 && t.within(host, tr)
		}
	}
}

// within reports whether a track, not yet confirmed or placed, lies at the range and in the beam of one that is no part itself.
func (t *Tracker) within(host, tr *track) bool {
	return !host.part && !tr.part && tr.ID == 0 && math.Abs(tr.Delay-host.Delay) <= t.config.Extent*t.scale.Metre+blur+host.slack+tr.slack &&
		!t.aside(host, tr)
}

// aside reports whether two tracks' bearings differ by more than a body's extent and their errors allow.
func (t *Tracker) aside(host, tr *track) bool {
	extent := t.config.Extent * t.scale.Metre / max(host.Delay, nearest)
	return t.beamsApart(host.Detection, tr.Detection) > extent*t.scale.Beams+blur+host.slack+tr.slack
}

// paces reports whether a track has a velocity that a limb of a walker could have.
func (t *Tracker) paces(walker, tr *track) bool {
	speed, fastest := math.Abs(walker.Doppler), fastestWalker*t.scale.Speed
	return speed <= fastest && math.Abs(tr.Doppler) <= 2*fastest && math.Abs(tr.Doppler-walker.Doppler) <= speed+mainLobe
}
