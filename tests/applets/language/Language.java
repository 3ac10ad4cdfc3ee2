package language.checks;

import javacard.framework.*;

/** Answers any APDU with the results of Checks. */
public class Language extends Applet {
    public static void install(byte[] parameters, short offset, byte length) {
        new Language().register();
    }

    public void process(APDU apdu) {
        if (!selectingApplet()) {
            byte[] results = new byte[64];
            short length = new Checks(results).run();
            Util.arrayCopy(results, (short) 0, apdu.getBuffer(), (short) 0, length);
            apdu.setOutgoingAndSend((short) 0, length);
        }
    }
}
