// The impedance-alone-contact pipeline, as cupy.ElementwiseKernel receives it. Written by scripts/generate.py.
// Comments name the Python function that each stretch was traced from. The host works out all that is the
// same for every sample, and passes it as a parameter.
// options: --prec-div=false --prec-sqrt=false
// options that CuPy adds: -ftz=true
// in_params: uint32 samples, raw float32 tables, raw float32 constants, raw uint32 ai_in, raw uint32
//     compartment_contact_in, raw uint32 compartment_gas_contact_in, raw uint32 compartment_contact_error_in, raw
//     uint32 missing_trace_in, uint32 ai_in_offset, uint32 ai_in_stride, uint32 compartment_contact_in_offset, uint32
//     compartment_contact_in_stride, uint32 compartment_gas_contact_in_offset, uint32
//     compartment_gas_contact_in_stride, uint32 compartment_contact_error_in_offset, uint32
//     compartment_contact_error_in_stride, uint32 missing_trace_in_offset, uint32 missing_trace_in_stride, uint32
//     sw_out_offset, uint32 sw_out_stride, uint32 rt_out_offset, uint32 rt_out_stride, uint32 state_out_offset, uint32
//     state_out_stride, float32 joint_start, float32 ai_unit, float32 axis_start, float32 axis_density, float32
//     output_null, float32 resistivity_max, float32 max_vshale, float32 min_porosity
// out_params: raw uint32 sw_out, raw uint32 rt_out, raw uint32 state_out

// preamble
__device__ unsigned swap_bytes(unsigned word) {
    return __byte_perm(word, 0, 0x0123);
}

__device__ float ibm_to_float(unsigned word) {
    const float fraction = (float)(int)(word & 0xffffffu) * 1.4901161e-08f;
    const float ibm_to_float_term = fraction * __uint_as_float(word & 0x7f000000u) * __uint_as_float(word & 0xff000000u);
    return ibm_to_float_term;
}

// operation
const unsigned trace = (unsigned)i / samples;
const unsigned sample = (unsigned)i - trace * samples;
// model.input_sample
const unsigned ai_read = ai_in[ai_in_offset + trace * ai_in_stride + sample];
// codec.ibm_to_float
const float ai_stored = ibm_to_float(swap_bytes(ai_read));
// inputs.sample
const bool ai_is_null = !((ai_stored > 0.0f) & (ai_stored < 1e+29f));
// legs._contacts
const float compartment_contact_read = __uint_as_float(compartment_contact_in[compartment_contact_in_offset + trace * compartment_contact_in_stride]);
// zones.is_gap
const bool is_gap_term = compartment_contact_read == compartment_contact_read;
// legs._contacts
const float compartment_gas_contact_read = __uint_as_float(compartment_gas_contact_in[compartment_gas_contact_in_offset + trace * compartment_gas_contact_in_stride]);
// zones.is_gap
const bool is_gap_term_2 = compartment_gas_contact_read == compartment_gas_contact_read;
// legs.leg_of
const bool zoning_null = !is_gap_term | !is_gap_term_2;
// earth.compute
const bool outside = zoning_null | ai_is_null;
const bool is_unknown = ai_is_null | outside;
// legs._contacts
const float compartment_contact_error_read = __uint_as_float(compartment_contact_error_in[compartment_contact_error_in_offset + trace * compartment_contact_error_in_stride]);
// legs.leg_of
const float leg_of_term = fabsf(compartment_contact_error_read);
// model.lift
const float position = tables[0u * samples + sample];
// legs.leg_of
const float height = compartment_contact_read - position;
const float error = leg_of_term < 1e-06f ? 1e-06f : leg_of_term;
const float height_2 = height * (1.8137994f / error);
// legs._logistic
const float logistic_term = exp2f((height_2 > 40.0f ? 40.0f : height_2) * 1.442695f);
const float blurred = 1.0f / (1.0f + logistic_term);
// legs.leg_of
const bool leg_is_below = height <= 0.0f;
const float chance = leg_of_term > 0.0f ? blurred : (leg_is_below ? 1.0f : 0.0f);
// posterior._settled_leg
const bool is_wet = chance >= 0.999254f;
// legs.leg_of
const bool leg_is_open = compartment_contact_read > 500000000.0f;
// posterior._settled_leg
const bool has_no_contact = leg_is_open & (chance <= 0.00074602885f);
const bool is_settled = is_wet | has_no_contact;

float interpolate = 0.0f;
float interpolate_2 = 0.0f;
float interpolate_3 = 0.0f;
float interpolate_4 = 0.0f;
float interpolate_5 = 0.0f;
float interpolate_6 = 0.0f;
if (is_settled) {
    // posterior._settled_leg
    const float leg_node_node = is_wet ? 25.0f : 0.0f;
    // inputs.sample
    const float ai = ai_stored * ai_unit;
    // posterior.joint_posterior
    const float log_impedance = __log2f(ai) * 0.6931472f;
    const float place = (log_impedance - axis_start) * axis_density;
    // tables.cell
    const float cell_term = place > 0.0f ? place : 0.0f;
    const float cell_term_2 = cell_term < 511.0f ? cell_term : 511.0f;
    const float on_axis_node = floorf(cell_term_2 < 510.0f ? cell_term_2 : 510.0f);
    // tables.interpolate
    const float interpolate_term = joint_start + leg_node_node * 11776.0f + on_axis_node * 23.0f;
    // tables.cell
    const float on_axis_share = cell_term_2 - on_axis_node;
    // tables.interpolate
    const float one_minus_on_axis_share = 1.0f - on_axis_share;
    const float interpolate_7 = one_minus_on_axis_share * constants[11 + (int)interpolate_term] + on_axis_share * constants[34 + (int)interpolate_term];
    const float interpolate_8 = one_minus_on_axis_share * constants[14 + (int)interpolate_term] + on_axis_share * constants[37 + (int)interpolate_term];
    const float interpolate_9 = one_minus_on_axis_share * constants[10 + (int)interpolate_term] + on_axis_share * constants[33 + (int)interpolate_term];
    const float interpolate_10 = one_minus_on_axis_share * constants[9 + (int)interpolate_term] + on_axis_share * constants[32 + (int)interpolate_term];
    const float interpolate_11 = one_minus_on_axis_share * constants[8 + (int)interpolate_term] + on_axis_share * constants[31 + (int)interpolate_term];
    const float interpolate_12 = one_minus_on_axis_share * constants[12 + (int)interpolate_term] + on_axis_share * constants[35 + (int)interpolate_term];
    interpolate = interpolate_7;
    interpolate_2 = interpolate_8;
    interpolate_3 = interpolate_9;
    interpolate_4 = interpolate_10;
    interpolate_5 = interpolate_11;
    interpolate_6 = interpolate_12;
}


float interpolate_13 = interpolate;
float interpolate_14 = interpolate_2;
float interpolate_15 = interpolate_3;
float interpolate_16 = interpolate_4;
float interpolate_17 = interpolate_5;
float interpolate_18 = interpolate_6;
if (!is_settled) {
    // posterior._leg_axis
    const float one_minus_chance = 1.0f - chance;
    const float leg_axis_term = one_minus_chance < 1e-06f ? 1e-06f : one_minus_chance;
    const float leg_axis_term_2 = (chance < 1e-06f ? 1e-06f : chance) / leg_axis_term;
    const float log_odds = __log2f(leg_axis_term_2) * 0.6931472f;
    const float leg_axis_term_3 = (log_odds - -7.2f) * 1.6666666f;
    const float place_2 = leg_axis_term_3 < 0.0f ? 0.0f : leg_axis_term_3;
    const bool has_no_contact_2 = leg_is_open & (place_2 <= 0.0f);
    const float place_3 = has_no_contact_2 ? 0.0f : place_2 + 1.0f;
    // tables.cell
    const float cell_term_3 = place_3 > 0.0f ? place_3 : 0.0f;
    const float cell_term_4 = cell_term_3 < 25.0f ? cell_term_3 : 25.0f;
    const float cell_term_5 = floorf(cell_term_4 < 24.0f ? cell_term_4 : 24.0f);
    // inputs.sample
    const float ai_2 = ai_stored * ai_unit;
    // posterior.joint_posterior
    const float log_impedance_2 = __log2f(ai_2) * 0.6931472f;
    const float place_4 = (log_impedance_2 - axis_start) * axis_density;
    // tables.cell
    const float cell_term_6 = place_4 > 0.0f ? place_4 : 0.0f;
    const float cell_term_7 = cell_term_6 < 511.0f ? cell_term_6 : 511.0f;
    const float on_axis_node_2 = floorf(cell_term_7 < 510.0f ? cell_term_7 : 510.0f);
    // tables.interpolate
    const float interpolate_term_2 = joint_start + cell_term_5 * 11776.0f + on_axis_node_2 * 23.0f;
    // tables.cell
    const float cell = cell_term_4 - cell_term_5;
    // tables.interpolate
    const float interpolate_term_3 = 1.0f - cell;
    // tables.cell
    const float on_axis_share_2 = cell_term_7 - on_axis_node_2;
    // tables.interpolate
    const float one_minus_on_axis_share_2 = 1.0f - on_axis_share_2;
    const float interpolate_term_4 = interpolate_term_3 * one_minus_on_axis_share_2;
    const float interpolate_term_5 = interpolate_term_3 * on_axis_share_2;
    const float interpolate_term_6 = cell * one_minus_on_axis_share_2;
    const float interpolate_term_7 = cell * on_axis_share_2;
    const float interpolate_19 = interpolate_term_4 * constants[11 + (int)interpolate_term_2] + interpolate_term_5 * constants[34 + (int)interpolate_term_2] + interpolate_term_6 * constants[11787 + (int)interpolate_term_2] + interpolate_term_7 * constants[11810 + (int)interpolate_term_2];
    const float interpolate_20 = interpolate_term_4 * constants[14 + (int)interpolate_term_2] + interpolate_term_5 * constants[37 + (int)interpolate_term_2] + interpolate_term_6 * constants[11790 + (int)interpolate_term_2] + interpolate_term_7 * constants[11813 + (int)interpolate_term_2];
    const float interpolate_21 = interpolate_term_4 * constants[10 + (int)interpolate_term_2] + interpolate_term_5 * constants[33 + (int)interpolate_term_2] + interpolate_term_6 * constants[11786 + (int)interpolate_term_2] + interpolate_term_7 * constants[11809 + (int)interpolate_term_2];
    const float interpolate_22 = interpolate_term_4 * constants[9 + (int)interpolate_term_2] + interpolate_term_5 * constants[32 + (int)interpolate_term_2] + interpolate_term_6 * constants[11785 + (int)interpolate_term_2] + interpolate_term_7 * constants[11808 + (int)interpolate_term_2];
    const float interpolate_23 = interpolate_term_4 * constants[8 + (int)interpolate_term_2] + interpolate_term_5 * constants[31 + (int)interpolate_term_2] + interpolate_term_6 * constants[11784 + (int)interpolate_term_2] + interpolate_term_7 * constants[11807 + (int)interpolate_term_2];
    const float interpolate_24 = interpolate_term_4 * constants[12 + (int)interpolate_term_2] + interpolate_term_5 * constants[35 + (int)interpolate_term_2] + interpolate_term_6 * constants[11788 + (int)interpolate_term_2] + interpolate_term_7 * constants[11811 + (int)interpolate_term_2];
    interpolate_13 = interpolate_19;
    interpolate_14 = interpolate_20;
    interpolate_15 = interpolate_21;
    interpolate_16 = interpolate_22;
    interpolate_17 = interpolate_23;
    interpolate_18 = interpolate_24;
}

// earth.compute
const bool not_is_unknown = !is_unknown;
const bool sw_is_wild = !(fabsf(interpolate_13) < 1e+28f) & not_is_unknown;
// stages._traced
const float sw_mean = (is_unknown | sw_is_wild) ? output_null : interpolate_13;
// electrical.capped
const bool ordinary = (interpolate_14 > 0.0f) & (interpolate_14 <= resistivity_max);
const float rt = ordinary ? interpolate_14 : resistivity_max;
// earth.compute
const bool is_tame = fabsf(rt) < 1e+28f;
const bool rt_is_wild = !is_tame & not_is_unknown;
// SegyWords.encode
const unsigned encode = __float_as_uint((is_unknown | rt_is_wild) ? output_null : rt);
// earth.compute
const bool impossible_input = sw_is_wild | rt_is_wild;
// earth.pack
const float pack_term = (ai_is_null ? 1.0f : 0.0f) + (impossible_input ? 2.0f : 0.0f);
// cutoffs.is_non_reservoir
const bool is_tight = interpolate_16 < min_porosity;
const bool is_non_reservoir = (interpolate_15 > max_vshale) | is_tight;
// measurements.Measurements
const bool not_ai_is_null = !ai_is_null;
// earth.compute
const bool not_zoning_null = !zoning_null;
const bool non_reservoir = (is_non_reservoir & not_ai_is_null) & not_zoning_null;
// electrical.capped
const bool is_capped = !ordinary;
// Conversion._take
const bool take_term = !(ai_is_null | ai_is_null);
// earth.compute
const bool resistivity_capped = (is_capped & take_term) & not_zoning_null;
// earth.pack
const float pack_term_2 = pack_term + (non_reservoir ? 4.0f : 0.0f) + (resistivity_capped ? 64.0f : 0.0f);
// Model.__call__
const float missing_trace_read = __uint_as_float(missing_trace_in[missing_trace_in_offset + trace * missing_trace_in_stride]);
const bool missing_trace = missing_trace_read > 0.0f;
// earth.compute
const bool horizon_gap = zoning_null & not_ai_is_null;
// earth.pack
const float pack_term_3 = pack_term_2 + (missing_trace ? 128.0f : 0.0f) + (horizon_gap ? 512.0f : 0.0f);
// cutoffs.is_outside_model_range
const bool is_outside = interpolate_16 > 0.370001f;
// earth.compute
const bool outside_model_range = (is_outside & take_term) & not_zoning_null;
// earth.pack
const float pack_term_4 = pack_term_3 + (outside_model_range ? 4096.0f : 0.0f);
// earth.compute
const bool unexplained = ((interpolate_17 <= 0.0f) & take_term) & not_zoning_null;
const bool solved = take_term & not_zoning_null;
// earth.pack
const float pack_term_5 = pack_term_4 + (unexplained ? 32768.0f : 0.0f) + (solved ? 262144.0f : 0.0f);
// estimator.estimate
const bool condition = leg_is_open & (interpolate_18 > 0.0f);
// earth.compute
const bool no_contact = (condition & take_term) & not_zoning_null;
// earth.pack
const float flag_bits = pack_term_5 + (no_contact ? 524288.0f : 0.0f);

sw_out[sw_out_offset + trace * sw_out_stride + sample] = swap_bytes(__float_as_uint(sw_mean));
rt_out[rt_out_offset + trace * rt_out_stride + sample] = swap_bytes(encode);
state_out[state_out_offset + trace * state_out_stride + sample] = __float_as_uint(flag_bits + 8388608.0f);
