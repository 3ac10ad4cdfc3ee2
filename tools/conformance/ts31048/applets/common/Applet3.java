package ts31048.inms;

import javacard.framework.Util;

/** Cases 5, 6 and 21: writes to a file. An SMS ends with the file's identifier and three octets of content. */
public class Applet3 extends TestApplet {
    private static final short CONTENT = 2;
    private static final short CONTENT_LENGTH = 3;
    /** The tables write 010101 where access is due, and 020202 or 030303 where it is not. */
    private static final byte ALLOWED_CONTENT = 1;

    private final byte[] order = new byte[CONTENT + CONTENT_LENGTH];

    public static void install(byte[] parameters, short offset, byte length) {
        Applet3 applet = new Applet3();
        applet.enrol(parameters, offset);
        applet.openFiles();
        applet.listen(UNFORMATTED_SMS);
    }

    /** The tables expect no proactive command, so a text fails the case. */
    void onMessage() {
        readEndOfMessage(order);
        byte due = order[CONTENT] == ALLOWED_CONTENT ? WRITTEN : DENIED;
        if (write(Util.getShort(order, (short) 0), order, CONTENT, CONTENT_LENGTH) != due) {
            showVerdict(false);
        }
    }
}
