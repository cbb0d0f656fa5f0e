package cluster

import (
	"crypto/sha256"
	"encoding/binary"

	"github.com/troupe-nf/troupe/actor/store"
)

// placeShards returns the member to which each shard belongs, or empty names if
// none is serving. It is rendezvous hashing, so that few shards move when a
// member comes or goes, with a limit that keeps any from having more than its share.
func placeShards(members map[string]standing) (places [store.Shards]string) {
	load := map[string]int{}
	for id, s := range members {
		if s.mark == serving {
			load[id] = 0
		}
	}
	for shard := range places {
		var best uint64
		for id, n := range load {
			sum := sha256.Sum256(append([]byte(id), byte(shard)))
			if score := binary.BigEndian.Uint64(sum[:]); n*len(load) < store.Shards && score >= best {
				places[shard], best = id, score
			}
		}
		if len(load) > 0 {
			load[places[shard]]++
		}
	}
	return places
}
