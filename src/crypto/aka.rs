//! IMS authentication and key agreement: Milenage (TS 35.206) and the nonce of AKAv1-MD5 (RFC 3310).

use std::fmt;

use aes::Aes128;
use aes::cipher::{BlockCipherEncrypt, KeyInit};

type Block = [u8; 16];

/// The secrets that a SIM shares with its home network.
#[derive(Clone, PartialEq, Eq)]
pub struct Subscriber {
    pub k: [u8; 16],
    pub opc: [u8; 16],
}

/// The response to a challenge. Its octets, as they are, serve as the digest password.
#[derive(Clone, PartialEq, Eq)]
pub struct Res(pub [u8; 8]);

/// What the network sends, and the answer that it expects.
#[derive(Clone, Debug)]
#[cfg(test)]
pub struct Challenge {
    /// RAND, then AUTN. The `nonce` parameter holds this in base64.
    pub nonce: Vec<u8>,
    pub expected: Res,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum AkaError {
    #[error("the AKA nonce has {0} octets, and RAND and AUTN take 32")]
    ShortNonce(usize),
    #[error("the MAC in the AKA challenge is wrong: the network holds another K or OPc")]
    WrongMac,
}

impl Subscriber {
    /// For an operator who gives OP rather than OPc.
    #[cfg(test)]
    pub fn from_op(k: [u8; 16], op: [u8; 16]) -> Self {
        Self { k, opc: xor(encrypt(&k, op), op) }
    }

    /// Authenticates the network by a nonce, already decoded from base64, and answers it.
    ///
    /// Any sequence number is accepted, since the lab keeps no SIM state between runs.
    pub fn respond(&self, nonce: &[u8]) -> Result<Res, AkaError> {
        let nonce: &[u8; 32] = nonce.first_chunk().ok_or(AkaError::ShortNonce(nonce.len()))?;
        let milenage = Milenage::new(self, part(nonce, 0));
        let sqn = xor(part(nonce, 16), milenage.f5());
        if milenage.f1(sqn, part(nonce, 22)) == part(nonce, 24) { Ok(milenage.f2()) } else { Err(AkaError::WrongMac) }
    }

    /// The network's side. The low 48 bits of `sqn` are used.
    #[cfg(test)]
    pub fn challenge(&self, rand: [u8; 16], sqn: u64, amf: [u8; 2]) -> Challenge {
        let milenage = Milenage::new(self, rand);
        let sqn = part(&sqn.to_be_bytes(), 2);
        let nonce = [&rand[..], &xor(sqn, milenage.f5()), &amf, &milenage.f1(sqn, amf)].concat();
        Challenge { nonce, expected: milenage.f2() }
    }
}

impl fmt::Debug for Subscriber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subscriber").finish_non_exhaustive()
    }
}

impl fmt::Debug for Res {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Res(..)")
    }
}

/// The functions for one RAND.
struct Milenage<'a> {
    subscriber: &'a Subscriber,
    temp: Block,
}

impl<'a> Milenage<'a> {
    fn new(subscriber: &'a Subscriber, rand: Block) -> Self {
        Self { subscriber, temp: encrypt(&subscriber.k, xor(rand, subscriber.opc)) }
    }

    fn f1(&self, sqn: [u8; 6], amf: [u8; 2]) -> [u8; 8] {
        part(&self.out1(sqn, amf), 0)
    }

    fn f2(&self) -> Res {
        Res(part(&self.out(2), 8))
    }

    fn f5(&self) -> [u8; 6] {
        part(&self.out(2), 0)
    }

    /// OUT1, which is f1 then f1*.
    fn out1(&self, sqn: [u8; 6], amf: [u8; 2]) -> Block {
        let mut block = xor(part(&[&sqn[..], &amf].concat().repeat(2), 0), self.subscriber.opc);
        block.rotate_left(8);
        self.finish(xor(block, self.temp))
    }

    /// OUT2 (f5 and f2), OUT3 (f3), OUT4 (f4) or OUT5 (f5*).
    fn out(&self, number: usize) -> Block {
        let mut block = xor(self.temp, self.subscriber.opc);
        block.rotate_left(4 * (number - 2));
        block[15] ^= 1 << (number - 2);
        self.finish(block)
    }

    fn finish(&self, block: Block) -> Block {
        xor(encrypt(&self.subscriber.k, block), self.subscriber.opc)
    }
}

fn encrypt(key: &Block, block: Block) -> Block {
    let mut block = block.into();
    Aes128::new(key.into()).encrypt_block(&mut block);
    block.into()
}

fn xor<const N: usize>(a: [u8; N], b: [u8; N]) -> [u8; N] {
    std::array::from_fn(|index| a[index] ^ b[index])
}

fn part<const N: usize>(octets: &[u8], start: usize) -> [u8; N] {
    std::array::from_fn(|index| octets[start + index])
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Test sets 1 to 3 of TS 35.207: K, RAND, SQN, AMF, OP, OPc, f1, f1*, f2, f3, f4, f5, f5*.
    const TEST_SETS: [&str; 3] = [
        "465b5ce8b199b49faa5f0a2ee238a6bc 23553cbe9637a89d218ae64dae47bf35 ff9bb4d0b607 b9b9
         cdc202d5123e20f62b6d676ac72cb318 cd63cb71954a9f4e48a5994e37a02baf 4a9ffac354dfafb3 01cfaf9ec4e871e9
         a54211d5e3ba50bf b40ba9a3c58b2a05bbf0d987b21bf8cb f769bcd751044604127672711c6d3441 aa689c648370 451e8beca43b",
        "0396eb317b6d1c36f19c1c84cd6ffd16 c00d603103dcee52c4478119494202e8 fd8eef40df7d af17
         ff53bade17df5d4e793073ce9d7579fa 53c15671c60a4b731c55b4a441c0bde2 5df5b31807e258b0 a8c016e51ef4a343
         d3a628ed988620f0 58c433ff7a7082acd424220f2b67c556 21a8c1f929702adb3e738488b9f5c5da c47783995f72 30f1197061c1",
        "fec86ba6eb707ed08905757b1bb44b8f 9f7c8d021accf4db213ccff0c7f71a6a 9d0277595ffc 725c
         dbc59adcb6f9a0ef735477b7fadf8374 1006020f0a478bf6b699f15c062e42b3 9cabc3e99baf7281 95814ba2b3044324
         8011c48c0c214ed2 5dbdbb2954e8f3cde665b046179a5098 59a92d3b476a0443487055cf88b2307b 33484dc2136b deacdd848cc6",
    ];

    fn values(set: &str) -> [Vec<u8>; 13] {
        set.split_whitespace().map(|value| hex::decode(value).unwrap()).collect::<Vec<_>>().try_into().unwrap()
    }

    #[test]
    fn milenage_gives_the_published_values() {
        for set in TEST_SETS {
            let [k, rand, sqn, amf, op, opc, f1, f1_star, f2, f3, f4, f5, f5_star] = values(set);
            let subscriber = Subscriber::from_op(part(&k, 0), part(&op, 0));
            assert_eq!(subscriber.opc[..], opc);
            let milenage = Milenage::new(&subscriber, part(&rand, 0));
            assert_eq!(milenage.out1(part(&sqn, 0), part(&amf, 0))[..], [f1, f1_star].concat());
            assert_eq!(milenage.f2().0[..], f2);
            assert_eq!(milenage.out(3)[..], f3);
            assert_eq!(milenage.out(4)[..], f4);
            assert_eq!(milenage.f5()[..], f5);
            assert_eq!(milenage.out(5)[..6], f5_star);
        }
    }

    #[test]
    fn only_a_true_challenge_is_answered() {
        let [k, rand, _, _, _, opc, _, _, f2, ..] = values(TEST_SETS[0]);
        let subscriber = Subscriber { k: part(&k, 0), opc: part(&opc, 0) };
        let Challenge { nonce, expected } = subscriber.challenge(part(&rand, 0), 0xff9b_b4d0_b607, [0xb9, 0xb9]);
        assert_eq!(hex::encode(&nonce[16..]), "55f328b43577b9b94a9ffac354dfafb3");
        assert_eq!(expected.0[..], f2);
        assert_eq!(subscriber.respond(&[&nonce[..], b"server data"].concat()), Ok(expected));
        assert_eq!(subscriber.respond(&nonce[..31]), Err(AkaError::ShortNonce(31)));
        for index in 0..nonce.len() {
            let mut forged = nonce.clone();
            forged[index] ^= 1;
            assert_eq!(subscriber.respond(&forged), Err(AkaError::WrongMac));
        }
    }

    #[test]
    fn secrets_stay_out_of_debug_output() {
        let shown = format!("{:?} {:?}", Subscriber { k: [7; 16], opc: [7; 16] }, Res([7; 8]));
        assert_eq!(shown, "Subscriber { .. } Res(..)");
    }
}
