package ts31048.inms;

import javacard.framework.Util;

/** Case 26: registers under the instance's AID with the top bit of its last octet flipped, which must fail (CRRE9). */
public class Applet9 extends TestApplet {
    public static void install(byte[] parameters, short offset, byte length) {
        byte aidLength = parameters[offset];
        byte[] aid = new byte[aidLength];
        Util.arrayCopy(parameters, (short) (offset + 1), aid, (short) 0, aidLength);
        aid[(short) (aidLength - 1)] ^= (byte) 0x80;
        new Applet9().register(aid, (short) 0, aidLength);
    }
}
