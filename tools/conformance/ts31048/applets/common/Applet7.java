package ts31048.inms;

/** Cases 11 to 16: two more menu entries. The card must refuse a third (CRRN15). */
public class Applet7 extends TestApplet {
    private static final byte[] FIRST = {'A', 'p', 'p', 'l', 'e', 't', ' ', '2', 'A'};
    private static final byte[] SECOND = {'A', 'p', 'p', 'l', 'e', 't', ' ', '2', 'B'};
    private static final byte[] THIRD = {'A', 'p', 'p', 'l', 'e', 't', ' ', '2', 'C'};

    private boolean limitHeld;

    public static void install(byte[] parameters, short offset, byte length) {
        Applet7 applet = new Applet7();
        applet.enrol(parameters, offset);
        applet.limitHeld = applet.addMenuEntry(FIRST) && applet.addMenuEntry(SECOND) && !applet.addMenuEntry(THIRD);
        applet.listen(FORMATTED_SMS);
    }

    void onMessage() {
        showVerdict(limitHeld);
    }
}
