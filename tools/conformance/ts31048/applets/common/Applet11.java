package ts31048.inms;

/** Case 10: the card must take a menu text of 10 characters, and refuse one of 11 (CRRN14). */
public class Applet11 extends TestApplet {
    private static final byte[] TEN = {'L', 'e', 'n', 'g', 't', 'h', ':', ' ', '1', '0'};
    private static final byte[] ELEVEN = {'L', 'e', 'n', 'g', 't', 'h', ' ', '=', ' ', '1', '1'};

    private boolean limitHeld;

    public static void install(byte[] parameters, short offset, byte length) {
        Applet11 applet = new Applet11();
        applet.enrol(parameters, offset);
        applet.limitHeld = applet.addMenuEntry(TEN) && !applet.addMenuEntry(ELEVEN);
        applet.listen(FORMATTED_SMS);
    }

    void onMessage() {
        showVerdict(limitHeld);
    }
}
