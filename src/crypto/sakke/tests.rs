use super::*;

// RFC 6508, appendix A.
const ID: &[u8] = b"2011-02\0tel:+447700900123\0";
const SSV: Ssv = 0x1234_5678_9abc_def0_1234_5678_9abc_def0_u128.to_be_bytes();
const MASTER_SECRET: &str = "aff429d35f84b110d094803b3595a6e2998bc99f";
const Z_X: &str = "\
    5958ef1b1679bf099b3a030df255aa6a23c1d8f143d4d23f753e69bd27a832f3\
    8cb4ad53ddef4260b0fe8bb45c4c1ff510effe300367a37b61f701d914aef097\
    24825fa0707d61a6dff4fbd7273566cdde352a0b04b7c16a78309be640697de7\
    47613a5fc195e8b9f328852a579db8f99b1d0034479ea9c5595f47c4b2f54ff2";
const Z_Y: &str = "\
    1508d37514dcf7a8e143a6058c09a6bf2c9858ca37c258065ae6bf7532bc8b5b\
    63383866e0753c5ac0e72709f8445f2e6178e065857e0eda10f68206b63505ed\
    87e534fb2831ff957fb7dc619dae61301eeacc2fda3680ea4999258a833cea8f\
    c67c6d19487fb449059f26cc8aab655ab58b7cc796e24e9a394095754f5f8bae";
const RSK_X: &str = "\
    93af67e5007ba6e6a80da793da300fa4b52d0a74e25e6e7b2b3d6ee9d18a9b5c\
    5023597bd82d8062d34019563ba1d25c0dc56b7b979d74aa50f29fbf11cc2c93\
    f5dfca615e609279f6175ceadb00b58c6bee1e7a2a47c4f0c456f05259a6fa94\
    a634a40dae1df593d4fecf688d5fc678be7efc6df3d6835325b83b2c6e69036b";
const RSK_Y: &str = "\
    155f0a27241094b04bfb0bdfac6c670a65c325d39a069f03659d44ca27d3be8d\
    f311172b554160181cbe94a2a783320ced590bc42644702cf371271e496bf20f\
    588b78a1bc01ecbb6559934bdd2fb65d2884318a33d1a42adf5e33cc5800280b\
    28356497f87135bab9612a17260424409ac15fee996b744c332151235decb0f5";
const EXPONENT: &str = "\
    13ee3e1b8dac5db168b1ceb32f0566a4c273693f78baffa2a2ee6a686e6bd90f\
    8206ccab84e7f42ed39bd4fb131012ecca2ecd2119414560c17cab46b956a80f\
    58a3302eb3e2c9a228fba7ed34d8aca2392da1ffb0b17b2320ae09aaedfd0235\
    f6fe0eb65337a63f9cc97728b8e5ad0460fade144369aa5b2166213247712096";
const R_X: &str = "\
    44e8ad44ab8592a6a5a3ddca5cf896c718043606a01d650def37a01f37c228c3\
    32fc317354e2c274d4daf8ad001054c76ce57971c6f4486d5723043261c506eb\
    f5be438f53de04f067c776e0dd3b71a6290133283725a532f21af145126dc1d7\
    77ecc27be50835bd28098b8a73d9f801d893793a41ff5c49b87e79f2be4d56ce";
const R_Y: &str = "\
    557e134ad85bb1d4b9ce4f8be4b08a12babf55b1d6f1d7a638019ea28e15ab1c\
    9f76375fdd1210d4f4351b9a009486b7f3ed46c965ded2d80dade4f38c6721d5\
    2c3ad103a10ebd2959248b4ef006836bf097448e6107c9edee9fb704823df199\
    f832c905ae45f8a247a072d8ef729eabc5e27574b07739b34be74a532f747b86";
const W: &str = "\
    7d2a8438e6291c649b6579eb3b79eae948b1de9e5f7d1f4070a08f8db6b3c515\
    6f2201affbb5cb9d82aa3ec0d0398b89abc78a13a760c0bf3f77e63d0df3f1a3\
    41a41b8811df197fd6cd0f003125606f4f109f400f7292a10d255e3c0ebccb42\
    53fb182c68f09cf6cd9c4a53da6c74ad007af36b8bca979d5895e282f483fcd6";
const HINT: &str = "89e0bc661aa1e91638e6acc84e496507";

fn example() -> (Point, Point) {
    let authority = Authority::new(&hex::decode(MASTER_SECRET).unwrap()).unwrap();
    let rsk = authority.issue(ID).unwrap();
    (authority.z, rsk)
}

#[test]
fn the_base_point_pairs_with_itself_to_g() {
    assert!(Point::base().has_prime_order());
    assert_eq!(Point::base().pairing(&Point::base()), Some(SET_1.g.clone()));
}

#[test]
fn the_values_of_rfc_6508_are_reproduced() {
    let (z, rsk) = example();
    assert_eq!(hex::encode(z.encode()), ["04", Z_X, Z_Y].concat());
    assert_eq!(hex::encode(rsk.encode()), ["04", RSK_X, RSK_Y].concat());
    assert!(rsk_belongs_to(&rsk, &z, ID));
    let exponent = exponent(&SSV, ID);
    assert_eq!(hex::encode(field::encode(&exponent)), EXPONENT);
    assert_eq!(hex::encode(field::encode(&field::power_of_g(&exponent).unwrap())), W);
    let octets = Encapsulated::new(&SSV, &z, ID).unwrap().encode();
    assert_eq!(hex::encode(&octets), ["04", R_X, R_Y, HINT].concat());
    let received = Encapsulated::decode(&octets).unwrap();
    assert_eq!(hex::encode(field::encode(&received.r.pairing(&rsk).unwrap())), W);
    assert_eq!(received.open(&rsk, ID), Some(SSV));
}

#[test]
fn a_secret_for_another_identity_or_with_a_changed_hint_stays_shut() {
    let (z, rsk) = example();
    assert!(!rsk_belongs_to(&rsk, &z, b"another"));
    assert_eq!(Encapsulated::new(&SSV, &z, b"another").unwrap().open(&rsk, ID), None);
    let mut changed = Encapsulated::new(&SSV, &z, ID).unwrap();
    changed.hint[0] ^= 1;
    assert_eq!(changed.open(&rsk, ID), None);
}

#[test]
fn a_secret_sent_with_an_exponent_of_the_senders_choice_stays_shut() {
    let (z, rsk) = example();
    let chosen = multiplier(&[7]);
    let r = public_point(&z, ID).unwrap().times(&chosen).unwrap();
    let sent = Encapsulated { r, hint: mask(&SSV, &field::power_of_g(&chosen).unwrap()) };
    assert_eq!(mask(&sent.hint, &sent.r.pairing(&rsk).unwrap()), SSV);
    assert_eq!(sent.open(&rsk, ID), None);
}

#[test]
fn addition_copes_with_equal_and_opposite_points() {
    let base = Point::base();
    assert!(base.plus(&base).unwrap() == base.times(&multiplier(&[2])).unwrap());
    assert!(base.plus(&base.times(&-multiplier(&[1])).unwrap()).is_none());
    assert!(base.times(&multiplier(&[0])).is_none());
}

#[test]
fn invalid_points_are_refused() {
    let good = Point::base().encode();
    assert!(Point::decode(&good).is_some());
    let (off_curve, wrong_prefix) = ([&good[..256], &[0]].concat(), [&[2], &good[1..]].concat());
    let (order_two, too_big) = ([&[4][..], &[0; 256]].concat(), [&[4][..], &[0xff; 256]].concat());
    for bad in [&off_curve[..], &wrong_prefix, &order_two, &too_big, &good[..256], &[0], &[]] {
        assert!(Point::decode(bad).is_none(), "{bad:02x?}");
    }
}

#[test]
fn a_point_outside_the_subgroup_opens_nothing() {
    let (z, rsk) = example();
    let mut shifted = Encapsulated::new(&SSV, &z, ID).unwrap();
    // Adding (0, 0), of order 2, takes (x, y) to (-3/x, 3y/x²).
    let octets = shifted.r.encode();
    let (x, y) = (field::decode(&octets[1..129]).unwrap(), field::decode(&octets[129..]).unwrap());
    let (three, inverse) = (field::decode(&[3]).unwrap(), x.invert_vartime().unwrap());
    let (x, y) = (-(&three * &inverse), three * y * inverse.square());
    shifted.r = Point::decode(&[&[4][..], &field::encode(&x), &field::encode(&y)].concat()).unwrap();
    assert!(!shifted.r.has_prime_order());
    assert_eq!(shifted.r.pairing(&rsk), None);
    assert_eq!(shifted.open(&rsk, ID), None);
}
