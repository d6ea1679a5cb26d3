/*
 * Opens a bumped ribbon retrieval, and looks hashes up in it.  retrieval.h describes the structure,
 * and band.h its bands and blocks.
 */
#include "core/bits/retrieval.h"

#include "core/bits/band.h"

KPHF_INLINE uint32_t
bits_of(const KphfRetrieval *retrieval)
{
	return retrieval->value_bits + retrieval->fingerprint_bits;
}

static void
read_layer(KphfBandShape shape, KphfReader *reader, uint32_t bits, KphfRetrievalLayer *layer)
{
	layer->thresholds = kphf_read_bits(reader, 8 * kphf_threshold_bytes(shape, layer->blocks));
	layer->words = kphf_read_bits(reader, layer->blocks * shape.width * bits);
}

void
kphf_retrieval_read(KphfReader *reader, uint32_t value_bits, uint32_t fingerprint_bits,
					KphfRetrieval *retrieval)
{
	const uint32_t bits = value_bits + fingerprint_bits;

	retrieval->value_bits = value_bits;
	retrieval->fingerprint_bits = fingerprint_bits;
	for (retrieval->layer_count = 0;; retrieval->layer_count++)
	{
		const uint64_t blocks = kphf_read_number(
			reader, 0, retrieval->layer_count < KPHF_MAX_RETRIEVAL_LAYERS ? UINT32_MAX : 0);

		if (blocks == 0)
			break;
		retrieval->layers[retrieval->layer_count].blocks = blocks;
		KPHF_WITH_BAND_SHAPE(bits, read_layer, reader, bits,
							 &retrieval->layers[retrieval->layer_count]);
	}
	kphf_read_bits(reader, kphf_padding_bits(bits));
}

/* The two blocks that a hash's band lies in, and the part of its coefficients for each */
KPHF_INLINE KphfMaskedWords
band_in(const KphfRetrievalLayer *layer, KphfBandShape shape, uint32_t bits, uint64_t start,
		uint64_t hash)
{
	const size_t block_size = (size_t) bits * (shape.width / 8);
	const uint8_t *const low = layer->words + start / shape.width * block_size;
	const uint32_t offset = start % shape.width;
	const uint64_t coefficients = kphf_band_coefficients(shape, hash);
	const uint64_t shifted = coefficients << offset;

	return (KphfMaskedWords){
		low, low + (offset > 0 ? block_size : 0), shifted & UINT64_MAX >> (64 - shape.width),
		shape.width < 64 ? shifted >> shape.width % 64 : coefficients >> 1 >> (63 - offset)};
}

KPHF_INLINE bool
is_bumped(const KphfRetrievalLayer *layer, KphfBandShape shape, uint64_t start)
{
	const KphfPacked choices = {layer->thresholds, KPHF_THRESHOLD_BITS};

	return start % shape.bucket_slots <
		   kphf_threshold(shape, kphf_packed_get(choices, start / shape.bucket_slots));
}

/* Returns count bits, from bit first on, of the xor of a band's slots; count is at most 64 */
KPHF_INLINE uint64_t
evaluate(const KphfMaskedWords *band, KphfBandShape shape, size_t first, size_t count)
{
	uint64_t result = 0;

	if (shape.width == 64)
	{
		for (size_t bit = 0; bit < count; bit++)
			result |= kphf_parity(band, (first + bit) * sizeof(uint64_t)) << bit;
		return result;
	}
	for (size_t bit = 0; bit < count; bit += 8 * KPHF_PARITY_BYTES / shape.width)
		result |= (uint64_t) kphf_parities(band, (first + bit) * (shape.width / 8), shape.width)
				  << bit;
	return count < 64 ? result & kphf_mask(count) : result;
}

KPHF_INLINE bool
retrieve(KphfBandShape shape, const KphfRetrieval *retrieval, const KphfRetrievalLayer *layer,
		 uint64_t hash, uint64_t *value)
{
	const uint32_t bits = retrieval->fingerprint_bits;
	const uint64_t start = kphf_band_start(shape, hash, layer->blocks);
	const KphfMaskedWords band = band_in(layer, shape, bits_of(retrieval), start, hash);

	if (!KPHF_LIKELY(!is_bumped(layer, shape, start)))
		return kphf_retrieve_from(retrieval, layer - retrieval->layers + 1, kphf_rehash(hash),
								  value);
	*value = evaluate(&band, shape, 0, retrieval->value_bits);
	return bits == 0 || evaluate(&band, shape, retrieval->value_bits, bits) ==
							(kphf_band_fingerprint(hash) & kphf_mask(bits));
}

bool
kphf_retrieve_from(const KphfRetrieval *retrieval, uint32_t layer, uint64_t hash, uint64_t *value)
{
	if (KPHF_LIKELY(layer < retrieval->layer_count))
		return KPHF_WITH_BAND_SHAPE(bits_of(retrieval), retrieve, retrieval,
									&retrieval->layers[layer], hash, value);
	*value = 0;
	return retrieval->fingerprint_bits == 0;
}

KPHF_INLINE void
prefetch(KphfBandShape shape, const KphfRetrieval *retrieval, uint64_t hash)
{
	const KphfRetrievalLayer *const layer = retrieval->layers;
	const uint64_t start = kphf_band_start(shape, hash, layer->blocks);

	kphf_packed_prefetch((KphfPacked){layer->thresholds, KPHF_THRESHOLD_BITS},
						 start / shape.bucket_slots);
	kphf_prefetch_bytes(band_in(layer, shape, bits_of(retrieval), start, hash).low,
						(size_t) bits_of(retrieval) * (2 * shape.width / 8));
}

void
kphf_retrieval_prefetch(const KphfRetrieval *retrieval, uint64_t hash)
{
	if (retrieval->layer_count > 0)
		KPHF_WITH_BAND_SHAPE(bits_of(retrieval), prefetch, retrieval, hash);
}
