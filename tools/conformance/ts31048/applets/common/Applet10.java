package ts31048.inms;

/** Case 9: the card must give it two timers, and refuse a third (CRRN13). */
public class Applet10 extends TestApplet {
    public static void install(byte[] parameters, short offset, byte length) {
        Applet10 applet = new Applet10();
        applet.enrol(parameters, offset);
        applet.listen(FORMATTED_SMS);
    }

    void onMessage() {
        showVerdict(takeTimer() && takeTimer() && !takeTimer());
    }
}
