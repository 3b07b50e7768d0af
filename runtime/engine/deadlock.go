package engine

import "fmt"

// maxQueueBytes is the limit on what a queue may grow to.
const maxQueueBytes = 1 << 30

// blocks reports whether t, at either end of q, has to wait.
func (q *queue) blocks(t *task) bool {
	if t == q.to {
		return q.len() == 0 && !q.ended && !q.abandoned
	}
	return q.full()
}

// waitFor waits until t can go on with q. The network's mutex is held.
func (t *task) waitFor(q *queue) {
	for q.blocks(t) {
		t.waitsOn = q
		if !t.breakDeadlock() {
			t.wake.Wait()
		}
		t.waitsOn = nil
	}
}

// breakDeadlock follows who waits for whom. If that leads back to t, then two
// paths that split and meet again hold different amounts, and a queue on one
// of them is too short. The smallest full one is doubled (Parks' method), so
// a graph needs no tuning, and uses no more memory than it must.
func (t *task) breakDeadlock() bool {
	var shortest *queue
	for at, steps := t, 0; steps == 0 || at != t; steps++ {
		q := at.waitsOn
		if q == nil || !q.blocks(at) || steps > len(t.net.tasks) {
			return false
		}
		if at == q.to {
			at = q.from
			continue
		}
		if shortest == nil || q.bytes < shortest.bytes {
			shortest = q
		}
		at = q.to
	}
	if shortest.bytes+shortest.len()*packetOverhead > maxQueueBytes {
		shortest.to.err = fmt.Errorf("the input %q has fallen behind the others by the limit of %d MiB; its inputs must carry the same stretch of time at the same pace",
			shortest.port, maxQueueBytes>>20)
		shortest.to.abandon()
		return true
	}
	shortest.stretch *= 2
	shortest.from.wake.Signal()
	return true
}

// packetOverhead is roughly what a queued packet costs beside its items.
const packetOverhead = 256
