package ts31048.inms;

/** Takes any install parameters, so that a refusal is always the card's own. */
public class Applet2 extends TestApplet {
    private static final byte[] FIRST = {'M', 'e', 'n', 'u', '1'};
    private static final byte[] SECOND = {'M', 'e', 'n', 'u', '2'};

    public static void install(byte[] parameters, short offset, byte length) {
        Applet2 applet = new Applet2();
        applet.enrol(parameters, offset);
        applet.addMenuEntry(FIRST);
        applet.addMenuEntry(SECOND);
    }
}
