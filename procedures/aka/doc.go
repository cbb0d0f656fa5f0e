// Package aka is the arithmetic of 3GPP authentication and key agreement, for
// both the network and the card: Milenage (TS 35.206), vectors and sequence
// numbers (TS 33.102) and K_ASME (TS 33.401).
//
// Nothing here draws a random number, stores anything or keeps time. The
// network makes a vector with [Milenage], from a RAND of its own choosing and
// the [SQN.Next] after the last it used. The card answers with a [USIM]. When
// the card finds the number stale, [Milenage.Resync] says where to go on from.
package aka
